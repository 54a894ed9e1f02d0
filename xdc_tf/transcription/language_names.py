"""Whisper's codes for languages, from the ways in which people write them."""

import re

_NAMES = """
af afrikaans, am amharic, ar arabic, as assamese, az azerbaijani, ba bashkir, be belarusian,
bg bulgarian, bn bengali, bo tibetan, br breton, bs bosnian, ca catalan, ca valencian, cs czech,
cy welsh, da danish, de german, el greek, en english, es spanish, es castilian, et estonian,
eu basque, fa persian, fi finnish, fo faroese, fr french, gl galician, gu gujarati, ha hausa,
haw hawaiian, he hebrew, hi hindi, hr croatian, ht haitian, ht haitian creole, hu hungarian,
hy armenian, id indonesian, is icelandic, it italian, ja japanese, jw javanese, jw jv, ka georgian,
kk kazakh, km khmer, kn kannada, ko korean, la latin, lb luxembourgish, lb letzeburgesch,
ln lingala, lo lao, lt lithuanian, lv latvian, mg malagasy, mi maori, mk macedonian, ml malayalam,
mn mongolian, mr marathi, ms malay, mt maltese, my burmese, my myanmar, ne nepali, nl dutch,
nl flemish, nn nynorsk, no norwegian, no nb, oc occitan, pa punjabi, pa panjabi, pl polish,
ps pashto, ps pushto, pt portuguese, ro romanian, ro moldavian, ro moldovan, ru russian,
sa sanskrit, sd sindhi, si sinhala, si sinhalese, sk slovak, sl slovenian, sn shona, so somali,
sq albanian, sr serbian, su sundanese, sv swedish, sw swahili, ta tamil, te telugu, tg tajik,
th thai, tk turkmen, tl tagalog, tr turkish, tt tatar, uk ukrainian, ur urdu, uz uzbek,
vi vietnamese, yi yiddish, yo yoruba, yue cantonese, zh chinese, zh mandarin,
zh simplified chinese, zh traditional chinese
"""
_CODES = {name: code for code, name in (own.strip().split(" ", 1) for own in _NAMES.split(","))}
#: The English name of each code.
LANGUAGES = {code: name for name, code in reversed(_CODES.items())}


def language_code(text: str) -> str:
    """The same for "en", "en-GB" and "English"."""
    name = re.split("[-_(]", text.lower())[0].strip()
    return _CODES.get(name, name)


def languages_in(text: str | None) -> dict[str, str]:
    """Those of a list such as "en, zh-TW": by its code, each as it is written."""
    parts = (own.strip() for own in re.split("[,;+/]", text or ""))
    return {language_code(own): own for own in parts if own}
