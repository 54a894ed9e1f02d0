"""Every number that tunes who speaks when. `benchmarks/tuning.py` tries them by taking each out.

Those that differ between speaker models are in their calibrations. A likeness is a mean cosine
between embeddings.
"""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Tuning:
    # Speech, with either detector.
    lowest_hertz: float = 200.0  # Below lie hum and rumble, which say nothing of a voice's level.
    syllable_seconds: float = 0.1  # Each way. Levels and odds are means over this time.
    run_on_seconds: float = 0.4  # Speech runs on for this long, before and after,
    run_on_db: float = 15.0  # while it is no further below its level.
    second_voice_db: float = 12.0  # Further below the first output, the second is mostly a leak.
    filled_pause_seconds: float = 0.5  # A person's shorter pauses are part of their turn.
    narrow_db: float = -40.0  # Speech with an upper band lies above -35, and a call's below -45.
    faint_db: float = 24.0  # A sound this far below loud speech is faint.
    bleed_margin_db: float = 8.0  # Above what a microphone usually gets from another's speaker.
    bleed_delay_seconds: float = 0.5  # The most by which an echo is late.

    # What is added to the segmentation model's log-odds.
    voice_odds_weight: float = 0.25  # For speech: this share of the voice model's log-odds,
    neutral_odds: float = 2.0  # beyond these.
    second_voice_per_db: float = 0.15  # For two voices: for each dB within `second_voice_db`.

    # The bundled detector's rules, on the voice model's log-odds of speech.
    least_odds: float = -2.0
    least_voice_share: float = 0.75  # Of the energy, beside the background,
    background_allowance: float = 1.5  # unless it is this near to the odds of sure speech,
    faint_allowance: float = 3.5  # or this near, where the sound is faint.
    sure_allowance: float = 4.5  # Music passes for speech, but hardly gets this near to sure odds,
    sure_reach_seconds: float = 0.5  # as speech does within this time.
    second_voice_odds: float = 3.0  # The least for a second voice.

    # Segments.
    shortest_segment_seconds: float = 0.25  # A pause that is as long ends one.
    longest_segment_seconds: float = 1.6
    all_embedded_seconds: float = 300.0  # In a longer recording, a segment deep in a turn gets
    same_voice: float = 0.3  # the embedding before it, if the voice model finds them this alike.
    noisy_seconds: float = 0.6  # At this length, an embedding is half its speaker and half noise.
    noise_power: float = 0.75  # How far a short segment's cosines are made up for that.
    purity_power: float = 4.0  # Separation blurs a voice: a cell counts by this power of its share.

    # The likeness of two clusters, and the count.
    short_bonus: float = 0.2  # A short cluster is more often a laugh or a shout than a person.
    short_seconds: float = 2.0  # It gets half of that at this length, or at `least_share`.
    steady_likeness: float = 0.82  # Two voices that are each more alike within themselves
    steady_weight: float = 1.6  # are held to be less alike, by this many times the excess.
    shared_weight: float = 0.5  # Of the likeness that one room or line gives to strangers,
    most_shared: float = 0.2  # which is capped, since all segments may be one person's.
    least_share: float = 0.016  # Of all speech. A cluster with less is nobody: coughs add up.
    ample_share: float = 0.12  # One with more is a person, even in a short clip.
    some_overlap: float = 0.1  # With this share of overlap, a single chunk is a mixture.
    much_overlap: float = 0.35  # With this, there are two people, however alike they sound.
    given_margin: float = 0.12  # Up to this much more alike, a given count still parts two.

    # Assignment. A cost of one is a cell of speech whose cosine to a person is higher by one.
    change_in_a_pause: float = 0.08
    change_in_speech: float = 0.9
    one_person_twice: float = 0.3  # For a cell in which both outputs talk.
    near_seconds: float = 0.5  # Further from its own speech, an output holds only a leak.

    # Names. `benchmarks/names.py` tries these.
    name_voice_weight: float = 0.25  # The voice model's share. It is low, as that hears the room.
    others_weight: float = 0.6  # A sample from the same microphone is a little like everybody:
    usual_stranger: float = 0.1  # as much as it is like the others, and one stranger this alike.
    free_voices: float = 3.0  # For each person. Among more known voices, one is alike by chance,
    demand_for_a_doubling: float = 0.035  # so the threshold rises.

    # Live sound.
    newcomer: float = 0.3  # A person who is less alike to all earlier ones gets a new name.
    stray_seconds: float = 0.7  # A spare track that has had less speech still counts as unused.


TUNING = Tuning()
