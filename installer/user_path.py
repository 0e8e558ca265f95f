"""Add a folder to a Windows user's PATH, or take it out: user_path.py add|remove FOLDER.

The installer runs this, since NSIS would cut a long PATH short.
"""

import sys


def edited(path: str, folder: str, *, is_wanted: bool) -> str:
    """Return a PATH with the folder once, at its end, or not at all. The rest stays as it is."""
    others = [each for each in path.split(";") if each.rstrip("\\").lower() != folder.lower()]
    return ";".join([*(others if path else ()), *[folder] * is_wanted])


if sys.platform == "win32" and __name__ == "__main__":
    import winreg

    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        try:
            before, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            before, kind = "", winreg.REG_EXPAND_SZ
        after = edited(before, sys.argv[2], is_wanted=sys.argv[1] == "add")
        winreg.SetValueEx(key, "Path", 0, kind, after)
