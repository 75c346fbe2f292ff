"""Builds the Python package with CMake. RARELY_BUILD_DIR names a folder that is already configured for it."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        build = Path(os.environ.get("RARELY_BUILD_DIR", self.build_temp)).resolve()
        if "RARELY_BUILD_DIR" not in os.environ:
            subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DCMAKE_BUILD_TYPE=Release", "-DRARELY_BUILD_PYTHON=ON",
                            "-DRARELY_BUILD_TESTS=OFF", "-DRARELY_BUILD_BENCHMARKS=OFF", "-DRARELY_WITH_MPI=OFF",
                            f"-DPython_EXECUTABLE={sys.executable}"], check=True)
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
        subprocess.run(["cmake", "--build", build, "--target", "rarely_python_package", "--parallel", jobs], check=True)
        package = Path(self.get_ext_fullpath(extension.name)).parent
        package.mkdir(parents=True, exist_ok=True)
        for library in (build / "python/rarely").glob("*.so*"):
            shutil.copy(library, package)


setup(version=re.findall(r"project\(rarely VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      packages=["rarely"], package_dir={"": "python"}, package_data={"rarely": ["py.typed", "*.pyi"]},
      ext_modules=[Extension("rarely._core", [])], cmdclass={"build_ext": BuildWithCMake},
      options={"build": {"build_base": "build-wheel"}})
