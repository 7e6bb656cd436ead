"""File systems that lack a call, or refuse one."""

import errno
import os

import pytest

import arraytrie as at


def refuse(number):
    def call(*_):
        raise OSError(number, os.strerror(number))

    return call


@pytest.mark.parametrize(("call", "number"), [("chmod", errno.EPERM), ("fsync", errno.EINVAL)])
def test_saving_on_a_mount_that_lacks_a_system_call(call, number, tmp_path, monkeypatch):
    at.SimplexTree().save(path := tmp_path / "tree.atrie")
    monkeypatch.setattr(os, call, refuse(number))
    at.SimplexTree([(0, 1)]).save(path)
    assert (len(at.load(path)), list(tmp_path.iterdir())) == (3, [path])


def test_saving_over_a_file_that_cannot_be_replaced_names_the_cause(tmp_path, monkeypatch):
    at.SimplexTree().save(path := tmp_path / "tree.atrie")
    monkeypatch.setattr(os, "replace", refuse(errno.EACCES))
    with pytest.raises(PermissionError, match="open or mapped"):
        at.SimplexTree([(0, 1)]).save(path)
    assert (len(at.load(path)), list(tmp_path.iterdir())) == (0, [path])
