"""The front door: from a flatfile to a whole study."""

from epistree.api.routers import Resource
from epistree.api.uploads import Upload
from epistree.core.progress import Progress
from epistree.logic_tree.study import Study
from epistree.studies import folder, run
from epistree.studies.options import StudyFolderOptions, StudyOptions

router = Resource("Studies")

_EXAMPLE = {"imts": ["PGA", "SA(1.0)"], "classes": {"crustal": {"models": ["BSSA14", "CY14"]}}}


@router.upload("/studies", Study, _EXAMPLE)
def run_study(file: Upload, options: StudyOptions, progress: Progress) -> Study:
    """Calibrate every tectonic class of a flatfile for hazard, and build one logic tree.

    Send the answer as `study` to `/v1/logic-trees/plugin`, and OpenQuake runs exactly this model.
    """
    return run.run_study(*file, options, progress)


@router.upload("/studies/folder", folder.StudyFolder, _EXAMPLE)
def make_study_folder(
    file: Upload, options: StudyFolderOptions, progress: Progress
) -> folder.StudyFolder:
    """Run a study, and make every file that `epistree study --out` writes, with the report."""
    return folder.study_folder(*file, options, progress)
