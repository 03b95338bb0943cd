"""report.html and its figures, from a result file alone."""


def remove_report(folder):
    pass


def write_report(place):
    pass
