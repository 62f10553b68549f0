from integrity.analyses import sources
from integrity.ui import navigation


def register() -> None:
    """Make the two calculators known, and put them in the menu."""
    sources.register(sources.Calculator("life", "Life data", "pipelines:life"))
    sources.register(sources.Calculator("degradation", "Degradation", "pipelines:degradation"))
    navigation.add("Calculators", "Life data", "pipelines:life", order=20)
    navigation.add("Calculators", "Degradation", "pipelines:degradation", order=21)
