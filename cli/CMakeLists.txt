file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(main|mpi_cluster)\\.cpp$")

add_library(rarely_cli STATIC ${sources})
rarely_compile_options(rarely_cli)
rarely_compile_by_folder(rarely_cli)
# Nothing here is a hot loop, and the build is much quicker so.
target_compile_options(rarely_cli PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(rarely_cli PUBLIC RARELY_VERSION="${PROJECT_VERSION}")
target_include_directories(rarely_cli PUBLIC .)
target_link_libraries(rarely_cli
  PUBLIC rarely_internals rarely_models
  PRIVATE Boost::headers fmt::fmt nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})

add_executable(rarely_program main.cpp mpi_cluster.cpp)
rarely_compile_options(rarely_program)
target_compile_options(rarely_program PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(rarely_program PRIVATE rarely_cli CLI11::CLI11)
file(RELATIVE_PATH program_to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(rarely_program PROPERTIES
  OUTPUT_NAME rarely RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH "$ORIGIN/${program_to_library}")
if(RARELY_WITH_MPI AND MPI_CXX_FOUND)
  target_compile_definitions(rarely_program PRIVATE RARELY_HAS_MPI)
  target_link_libraries(rarely_program PRIVATE MPI::MPI_CXX)
endif()
