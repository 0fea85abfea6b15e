core_sources = files(
  'src/adapter.c', 'src/bridge.c', 'src/copy.c', 'src/device.c', 'src/error.c', 'src/fences.c',
  'src/format.c', 'src/image.c', 'src/import.c', 'src/name.c', 'src/open.c', 'src/parking.c',
  'src/plan.c', 'src/planes.c', 'src/pool.c', 'src/pool_d3d.c', 'src/pool_opaque.c', 'src/proof.c',
  'src/queue.c', 'src/stage.c', 'src/stream.c', 'src/surface.c', 'src/system.c', 'src/texture.c',
  'src/verdict.c', 'src/vulkan.c', 'src/watchdog.c', 'src/workarounds.c',
)

core_include = include_directories('include')
linkage_args = get_option('default_library') == 'static' ? ['-DD3D11VK_STATIC'] : []

# Vulkan is reached only through the host's vkGetInstanceProcAddr, so the loader is not linked.
core_library = library(
  'd3d11vk', core_sources,
  c_args: ['-DD3D11VK_BUILDING', linkage_args],
  include_directories: core_include,
  dependencies: [vulkan_headers_dep, d3d_deps],
  soversion: 0,
  install: true,
)

d3d11vk_dep = declare_dependency(
  link_with: core_library,
  compile_args: linkage_args,
  include_directories: core_include,
  dependencies: vulkan_headers_dep,
)
meson.override_dependency('d3d11vk', d3d11vk_dep)

install_subdir('include/d3d11vk', install_dir: get_option('includedir'))

pkgconfig.generate(
  core_library,
  description: 'Moves Direct3D 11 textures into Vulkan and back with no copy',
  extra_cflags: linkage_args,
)
