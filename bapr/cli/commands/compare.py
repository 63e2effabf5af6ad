"""`bapr compare`: what another preference, rate or model changes."""

from bapr._base.flags import flag_for
from bapr.cli import options
from bapr.cli.input import Input
from bapr.cli.messages import UsageError
from bapr.cli.modelflags import Spread
from bapr.cli.options import RelativeEngine, ResultOutput
from bapr.cli.parsing import case_texts, has_several, number_or_none, thresholds
from bapr.models.registry import Takes


def compare(
    *,
    reading: Input,
    source: options.Sources = None,
    at_least: options.AtLeast = None,
    jointly: options.Jointly = False,
    random: options.RandomFlags,
    conditions: options.ConditionFlags,
    spread: Spread,
    engine: RelativeEngine,
    writing: ResultOutput,
) -> None:
    """What a preference, or another p, changes in Pr(s, N) and in PR_max.

    Each --prefer is one case, set against no preference. Each --p is one case, and the first is the
    base case. A range such as --p 0.01-0.05:0.005 is a sweep, with a row for each p.
    """
    from bapr.analysis.comparison import compare_models
    from bapr.cli.question import answer, prepare
    from bapr.models.wording import named_value

    sizes = thresholds(at_least, conditions.has_values)
    options.check_jointly(jointly, source, random)
    varied = spread.varied
    texts = _case_texts(spread)
    has_default_base = not (varied.required or any(map(has_several, spread.given[varied.name])))
    has_default_base |= varied.takes is Takes.PREFERENCE
    if writing.plot is not None:
        _check_cases_fit(texts, has_default_base, varied.takes is not Takes.PREFERENCE)
    question, delivery = prepare(reading, spread, writing, cases=True)
    sources = question.start(source, random)
    keywords = question.conditions(conditions)
    cases = [(named_value(varied, text), question.model(**{varied.name: [text]})) for text in texts]
    if has_default_base:
        cases.insert(0, ("base", question.model(**{varied.name: []})))
    result = answer(engine, compare_models, cases, sources, sizes, jointly=jointly, **keywords)
    delivery.result(result)


def _case_texts(spread: Spread) -> list[str]:
    """What was given for the model's varied option, with a text for each case."""
    varied = spread.varied
    name = flag_for(varied.name)
    texts = given = spread.given.get(varied.name, [])
    if varied.takes is not Takes.PREFERENCE:
        texts = [part for text in texts for part in case_texts(varied.name, text)]
    if len(texts) < 2 and (varied.required or any(map(has_several, given))):
        raise UsageError(f"give {name} at least twice: the base case, and one to compare with it")
    if not texts:
        spread.check(cases=True)
        raise UsageError(f"give a case to compare with {name}, or --p A --p B")
    if twice := [text for text in texts if texts.count(text) > 1]:
        raise UsageError(f"the case {twice[0]!r} is given twice")
    return texts


def _check_cases_fit(texts: list[str], has_default_base: bool, are_values: bool) -> None:
    """A sweep of any length can be drawn. Other cases are a curve each, and are counted first."""
    from bapr.plot.canvas import MOST_CURVES

    is_sweep = are_values and not has_default_base and None not in map(number_or_none, texts)
    if not is_sweep and (cases := len(texts) - (not has_default_base)) > MOST_CURVES:
        raise UsageError(f"--plot draws at most {MOST_CURVES} cases, not {cases:,}: give fewer")
