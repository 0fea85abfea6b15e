# A program in another folder, which links the helper only through a library of its own.
find_package(d3d11vk REQUIRED COMPONENTS av placebo)
add_library(renderer STATIC ../../../players/render.c)
target_link_libraries(renderer PRIVATE d3d11vk::placebo)

file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/empty.c" "")
add_executable(render "${CMAKE_CURRENT_BINARY_DIR}/empty.c")
target_link_libraries(render renderer)
