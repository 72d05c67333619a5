"""Mounts the board's file system again, in a way that suits a store of many small files."""


def remount() -> None:
    """Longer reads halve the time that littlefs computes for. What is on the flash is the same."""
    try:
        import vfs
        from rp2 import Flash

        volume = vfs.VfsLfs2(Flash(), readsize=256, progsize=256, lookahead=96, mtime=False)
    except (ImportError, OSError):  # it is another port, or another file system
        return
    vfs.umount("/")
    vfs.mount(volume, "/")
