# Debian's own Python, unless another is named, since it is the one that sees Debian's NumPy.
find_program(Python_EXECUTABLE python3 HINTS /usr/bin)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 REQUIRED CONFIG)

set(package ${CMAKE_CURRENT_BINARY_DIR}/rarely)
Python_add_library(rarely_python MODULE WITH_SOABI core/module.cpp core/functions.cpp ../cli/catalogue.cpp)
rarely_compile_options(rarely_python)
target_compile_options(rarely_python PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(rarely_python PRIVATE RARELY_VERSION="${PROJECT_VERSION}")
target_include_directories(rarely_python PRIVATE ../cli)
target_link_libraries(rarely_python PRIVATE pybind11::headers rarely_internals rarely_models fmt::fmt ${CMAKE_DL_LIBS})
set_target_properties(rarely_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden
  BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH "$ORIGIN")

# The package carries its own copy of the library, so it needs nothing of this tree.
file(GLOB sources CONFIGURE_DEPENDS rarely/*.py rarely/*.pyi rarely/py.typed)
add_custom_target(rarely_python_package ALL
  COMMAND ${CMAKE_COMMAND} -E copy_if_different ${sources} ${package}
  COMMAND ${CMAKE_COMMAND} -E copy_if_different $<TARGET_FILE:rarely> ${package}/$<TARGET_SONAME_FILE_NAME:rarely>)
add_dependencies(rarely_python_package rarely_python)
