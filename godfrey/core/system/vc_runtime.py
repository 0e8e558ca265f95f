"""What a freshly installed Windows lacks."""

RUNTIME_MISSING = (
    "A library could not be loaded, most likely because Microsoft's Visual C++ runtime is missing "
    "or old. Install it from https://aka.ms/vs/17/release/vc_redist.x64.exe, and try again."
)


def lacks_runtime(error: ImportError) -> bool:
    """Tell whether an import failed as it does without the Visual C++ runtime."""
    return "DLL load failed" in str(error)
