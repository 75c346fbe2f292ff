cmake_minimum_required(VERSION 3.25)
project(my_models LANGUAGES CXX)

if(NOT TARGET rarely::rarely)
  find_package(rarely REQUIRED)
endif()

foreach(program alignment control first_estimate first_optimum long_run own_law policy two_modes)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE rarely::rarely)
endforeach()

foreach(plugin fatigue k_out_of_n)
  add_library(${plugin} MODULE ${plugin}.cpp)
  target_link_libraries(${plugin} PRIVATE rarely::rarely)
endforeach()
