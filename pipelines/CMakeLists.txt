# Builds the examples against the zip, or an installed d3d11vk that CMAKE_PREFIX_PATH names.
cmake_minimum_required(VERSION 3.21)
project(d3d11vk-examples C)

set(CMAKE_C_STANDARD 11)
add_compile_definitions(COBJMACROS _CRT_SECURE_NO_WARNINGS)
# In the zip, this folder is beside include and lib.
list(APPEND CMAKE_PREFIX_PATH "${CMAKE_CURRENT_SOURCE_DIR}/..")
find_package(d3d11vk 0.3 REQUIRED OPTIONAL_COMPONENTS av gstreamer)
find_package(Vulkan REQUIRED)

add_executable(d3d11vk-producer share/producer.c share/staging.c)
add_executable(d3d11vk-consumer share/consumer.c share/reader_d3d11.c share/reader_vulkan.c share/staging.c)
foreach(name producer consumer)
  target_link_libraries(d3d11vk-${name} PRIVATE d3d11vk::d3d11vk Vulkan::Vulkan d3d11 dxgi dxguid)
endforeach()

if(d3d11vk_av_FOUND)
  add_executable(d3d11vk-rgb rgb.c)
  target_link_libraries(d3d11vk-rgb PRIVATE d3d11vk::av)

  add_library(screen STATIC player/screen.c)
  target_link_libraries(screen PUBLIC d3d11vk::av Vulkan::Vulkan)
  # The zip has the shader compiled already. Delete that file once you change the shader.
  if(NOT EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/player/picture.comp.inc")
    find_program(GLSLC glslc HINTS "$ENV{VULKAN_SDK}/Bin" REQUIRED)
    add_custom_command(OUTPUT picture.comp.inc DEPENDS player/picture.comp VERBATIM
      COMMAND "${GLSLC}" -O -mfmt=c "${CMAKE_CURRENT_SOURCE_DIR}/player/picture.comp" -o picture.comp.inc)
    target_sources(screen PRIVATE picture.comp.inc)
    target_include_directories(screen PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
  endif()

  add_executable(d3d11vk-engine engine.c)
  add_executable(d3d11vk-player player/main.c)
  target_link_libraries(d3d11vk-engine PRIVATE screen)
  target_link_libraries(d3d11vk-player PRIVATE screen)
  if(MINGW)
    target_link_options(d3d11vk-rgb PRIVATE -municode)
    target_link_options(d3d11vk-engine PRIVATE -municode)
  endif()
endif()

if(d3d11vk_gstreamer_FOUND)
  find_library(GST_APP gstapp-1.0 REQUIRED)
  add_executable(d3d11vk-appsink appsink.c)
  target_link_libraries(d3d11vk-appsink PRIVATE d3d11vk::gstreamer "${GST_APP}")
endif()
