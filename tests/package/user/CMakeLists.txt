# An old project, whose policies the package has to cope with.
cmake_minimum_required(VERSION 3.15)
project(user C)

find_package(d3d11vk 0.3 REQUIRED)
add_executable(user ../../subproject/user.c)
target_link_libraries(user d3d11vk::d3d11vk d3d11)

if(d3d11vk_placebo_FOUND)
  add_subdirectory(nested)
endif()
