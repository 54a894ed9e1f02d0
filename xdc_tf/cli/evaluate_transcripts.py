"""`xdc evaluate --transcripts`."""

from xdc_tf.cli.loading import output_dir
from xdc_tf.cli.program import Flags
from xdc_tf.evaluation.transcripts import evaluate_transcripts, write_word_scores
from xdc_tf.evaluation.word_errors import total
from xdc_tf.system.claims import claimed
from xdc_tf.system.local_files import refuse_existing, require_writable


def score_transcripts(program: Flags) -> None:
    program.require("references")
    folder = output_dir(program)
    table, summary = folder / "scores.csv", folder / "summary.json"
    require_writable(folder)
    with claimed(table):
        refuse_existing([table, summary], program.overwrite)
        scores = evaluate_transcripts(program.transcripts, program.references)
        about = {"transcripts": program.transcripts, "references": program.references}
        write_word_scores(scores, folder, about)
    print(f"{'':32}{'words':>9}{'errors':>9}{'cpWER, %':>11}")
    for name, own in [*scores.items(), (f"all, {len(scores)}", total(scores.values()))]:
        percent = "-" if own.percent is None else f"{own.percent:.1f}"
        print(f"{name:32}{own.words:9}{own.errors:9}{percent:>11}")
    print(f"Wrote {table} and {summary}")
