from rlut.formats.samples import read_labels as read_labels
