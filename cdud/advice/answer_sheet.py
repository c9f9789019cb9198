"""What a workbook says of the answer."""

from ..core.progress import UNWATCHED
from ..decisions.equations import MOST_FACTORS, MOST_RUNS
from ..decisions.fits import Fits
from ..errors import InputError
from ..files.xlsx_answer import AnswerSheet
from .answer import Answer


def answer_sheet(fits: Fits) -> AnswerSheet | None:
    """None without a goal, or where the run sheet would have to wait long for it."""
    experiment = fits.experiment
    if len(experiment.rows) > MOST_RUNS or len(experiment.factors) > MOST_FACTORS or not fits.goals:
        return None
    try:
        answer = Answer.fit(fits, UNWATCHED)
        glance = answer.glance
    except InputError:  # the Model page says why
        return None
    if answer.best is None:
        return None
    predictions = {
        name: float(model.predict(answer.best.values[None])["predicted"].iloc[0])
        for name, model in answer.models.items()
    }
    sentences = [glance.reasons, *answer.cautions]
    return AnswerSheet(glance.status, glance.tables, sentences, answer.setting, predictions)
