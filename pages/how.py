"""Short lessons on why the search works and where it does not, each first small and then at full size."""

from pages.ui.inputs.scene import choose_scene
from pages.ui.shell import frame, settings, widgets
from pages.ui.views.lessons import LESSONS

frame.begin("how", "A lesson starts with a case that you can check by eye, and then shows it at full size.")
settings.suggest(**LESSONS[settings.get("lesson")].example)
gallery, query = choose_scene()
with frame.extras("lessons"):
    labels = {number: f"{number} {lesson.label}" for number, lesson in LESSONS.items()}
    number = widgets.buttons("lesson", "Lesson", labels, label_visibility="collapsed", wrap=True)
LESSONS[number].show(gallery, query)
frame.end()
