file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)

# Shared, so that the program and its plug-ins use one copy of the framework.
add_library(rarely SHARED ${sources})
add_library(rarely::rarely ALIAS rarely)
rarely_compile_options(rarely)
rarely_compile_by_folder(rarely COLD src/compatibility src/input src/report src/study src/study/design)
set_target_properties(rarely PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(rarely PUBLIC cxx_std_20)
# The library is optimised even inside a project that names no build type.
target_compile_options(rarely PRIVATE -fno-semantic-interposition $<$<CONFIG:>:-O3>)
target_compile_definitions(rarely PRIVATE RARELY_VERSION="${PROJECT_VERSION}")
target_include_directories(rarely
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE src)
target_link_libraries(rarely PRIVATE
  Boost::headers Eigen3::Eigen fmt::fmt hwy::hwy nlohmann_json::nlohmann_json TBB::tbb yaml-cpp)

# The headers that are not installed, for the program and the tests. The models do not get them.
add_library(rarely_internals INTERFACE)
target_include_directories(rarely_internals INTERFACE src)
target_link_libraries(rarely_internals INTERFACE rarely::rarely)
