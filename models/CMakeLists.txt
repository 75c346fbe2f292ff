file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

# The models see the installed headers alone, as a plug-in does.
add_library(rarely_models STATIC ${sources})
rarely_compile_options(rarely_models)
rarely_compile_by_folder(rarely_models)
# The Python module holds the models too.
set_target_properties(rarely_models PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(rarely_models PUBLIC .)
target_link_libraries(rarely_models
  PUBLIC rarely::rarely
  PRIVATE Boost::headers Eigen3::Eigen fmt::fmt hwy::hwy pugixml::pugixml ${BUDDY_LIBRARY})
target_include_directories(rarely_models SYSTEM PRIVATE ${BUDDY_INCLUDE_DIR})

# A folder NAME with a starter.yaml is a model type: it defines rarely::models::read_NAME.
file(GLOB starters CONFIGURE_DEPENDS */starter.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${starters})
set(declarations "")
set(registrations "")
foreach(starter IN LISTS starters)
  cmake_path(GET starter PARENT_PATH folder)
  cmake_path(GET folder FILENAME type)
  file(READ ${starter} text)
  string(APPEND declarations "Job read_${type}(const Scenario& scenario);\n")
  string(APPEND registrations "    registry.add(\"${type}\", {read_${type}, R\"starter(${text})starter\"});\n")
endforeach()
configure_file(built_in.cpp.in built_in.cpp @ONLY)
target_sources(rarely_models PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/built_in.cpp)
