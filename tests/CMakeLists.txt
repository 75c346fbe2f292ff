find_package(Catch2 2.13 REQUIRED)
include(Catch)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp framework/*.cpp framework/static/*.cpp models/*.cpp cli/*.cpp)
add_executable(rarely_tests ${sources})
rarely_compile_options(rarely_tests)
rarely_compile_by_folder(rarely_tests)
# The time goes into the library, so optimising the tests themselves would only slow the build.
target_compile_options(rarely_tests PRIVATE -O0)
target_include_directories(rarely_tests PRIVATE .)
target_compile_definitions(rarely_tests PRIVATE
  RARELY_SOURCE_DIR="${PROJECT_SOURCE_DIR}" RARELY_PROGRAM="$<TARGET_FILE:rarely_program>")
target_link_libraries(rarely_tests PRIVATE
  rarely_cli rarely_models rarely_internals Catch2::Catch2 Boost::headers fmt::fmt hwy::hwy
  nlohmann_json::nlohmann_json)
if(RARELY_WITH_MPI AND MPI_CXX_FOUND)
  target_compile_definitions(rarely_tests PRIVATE RARELY_MPIEXEC="${MPIEXEC_EXECUTABLE}")
endif()
add_dependencies(rarely_tests rarely_program)
catch_discover_tests(rarely_tests)

add_test(NAME "The installed package serves the custom examples" COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging ${PROJECT_BINARY_DIR})
set_property(TEST "The installed package serves the custom examples" PROPERTY LABELS packaging)
add_test(NAME "Limits hold under a memory cap" COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/memory_cap $<TARGET_FILE:rarely_program>)
set_property(TEST "Limits hold under a memory cap" PROPERTY LABELS memory_cap)
# Debian's own Python, since it is the one that sees Debian's jsonschema and yaml.
find_program(RARELY_PYTHON python3 HINTS /usr/bin)
add_test(NAME "The manual agrees with the program"
  COMMAND ${RARELY_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/manual.py $<TARGET_FILE:rarely_program>)
add_test(NAME "The applications reach their optima"
  COMMAND ${RARELY_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/applications.py $<TARGET_FILE:rarely_program>)
add_test(NAME "The schema agrees with the readers"
  COMMAND ${RARELY_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/schema.py $<TARGET_FILE:rarely_program>)
if(RARELY_BUILD_PYTHON)
  add_test(NAME "The Python package"
    COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python RARELY=$<TARGET_FILE:rarely_program>
      ${RARELY_PYTHON} -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python)
  add_test(NAME "The Python package installs from a wheel" COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/wheel ${PROJECT_BINARY_DIR})
  # It builds in this folder.
  set_tests_properties("The Python package installs from a wheel" PROPERTIES LABELS packaging RUN_SERIAL ON)
endif()

# The custom examples and the fuzzer are linked elsewhere. This target holds them to the warnings and the linter.
file(GLOB examples ${PROJECT_SOURCE_DIR}/scenarios/custom/*.cpp fuzz/*.cpp)
add_library(rarely_lint_only OBJECT ${examples})
rarely_compile_options(rarely_lint_only)
target_compile_options(rarely_lint_only PRIVATE -O0)
target_link_libraries(rarely_lint_only PRIVATE rarely_cli)
