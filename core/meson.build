# The plugin has these too.
colour_dep = declare_dependency(sources: 'src/colour/arithmetic.c', include_directories: 'src')
light_glsl = files('src/colour/light.glsl')

core_sources = files(
  'src/base/adapter.c', 'src/base/device.c', 'src/base/error.c',
  'src/base/format.c', 'src/base/name.c', 'src/base/system.c',
  'src/base/vulkan.c', 'src/base/words.c',
  'src/sharing/barriers.c', 'src/sharing/bridge.c', 'src/sharing/compute.c',
  'src/sharing/completions.c', 'src/sharing/copy.c', 'src/sharing/device.c',
  'src/sharing/dispatch.c', 'src/sharing/draw.c', 'src/sharing/events.c', 'src/sharing/loans.c',
  'src/sharing/fences.c', 'src/sharing/handoff.c', 'src/sharing/image.c',
  'src/sharing/mutex.c', 'src/sharing/queue.c', 'src/sharing/recycling.c',
  'src/sharing/setup.c', 'src/sharing/shaders.c', 'src/sharing/submit.c', 'src/sharing/surface.c',
  'src/sharing/texture.c', 'src/sharing/transfer.c', 'src/sharing/watchdog.c',
  'src/routes/copy.c', 'src/routes/direct.c', 'src/routes/entry.c',
  'src/routes/packed.c', 'src/routes/plan.c', 'src/routes/planes.c',
  'src/routes/rgb.c', 'src/routes/stage.c', 'src/routes/stream.c', 'src/routes/system.c',
  'src/routes/table.c', 'src/routes/touch.c', 'src/routes/views.c',
  'src/proof/fences.c', 'src/proof/guards.c', 'src/proof/paint.c',
  'src/proof/pattern.c', 'src/proof/pixels.c',
  'src/choosing/attempt.c', 'src/choosing/child.c', 'src/choosing/ladder.c',
  'src/choosing/losses.c',
  'src/choosing/record.c', 'src/choosing/risk.c', 'src/choosing/share.c',
  'src/choosing/verdict.c', 'src/choosing/workarounds.c',
  'src/api/acquire.c', 'src/api/bridge.c', 'src/api/call.c',
  'src/api/copy.c', 'src/api/import.c', 'src/api/mapping.c', 'src/api/open.c',
  'src/api/pool.c', 'src/api/pool_d3d.c', 'src/api/pool_frames.c',
  'src/api/pool_opaque.c', 'src/api/signal.c', 'src/api/submit.c',
  'src/api/status.c', 'src/api/targets.c', 'src/api/texture.c', 'src/api/verdicts.c',
)

core_shaders = []
foreach name, recipe : {
  'gather_buffer': ['sharing/gather.comp', '-DTO_BUFFER'],
  'gather_image': ['sharing/gather.comp', []],
  'scatter_1': ['sharing/scatter.comp', ['-DBYTES=1', '-DFORMAT=r8ui']],
  'scatter_2': ['sharing/scatter.comp', ['-DBYTES=2', '-DFORMAT=r16ui']],
  'scatter_4': ['sharing/scatter.comp', ['-DBYTES=4', '-DFORMAT=r32ui']],
  'scatter_8': ['sharing/scatter.comp', ['-DBYTES=8', '-DFORMAT=rg32ui']],
  'cover': ['proof/cover.vert', []],
  'paint': ['proof/paint.glsl', '-fshader-stage=fragment'],
  'paint_1': ['proof/paint.glsl', ['-fshader-stage=compute', '-DFORMAT=r8ui']],
  'paint_2': ['proof/paint.glsl', ['-fshader-stage=compute', '-DFORMAT=r16ui']],
  'paint_4': ['proof/paint.glsl', ['-fshader-stage=compute', '-DFORMAT=r32ui']],
  'paint_8': ['proof/paint.glsl', ['-fshader-stage=compute', '-DFORMAT=rg32ui']],
}
  core_shaders += custom_target(
    input: 'src' / recipe[0],
    output: name + '.inc',
    command: [glslc, '-O', '-mfmt=c', recipe[1], '@INPUT@', '-o', '@OUTPUT@'],
  )
endforeach

# Windows compiles these as the library runs.
shader_text = configuration_data()
foreach name, file : {
  'LIGHT_GLSL': light_glsl[0],
  'PASSES_HLSL': 'src/sharing/passes.hlsl',
  'RGB_HLSL': 'src/sharing/rgb.hlsl',
}
  code = []
  foreach line : import('fs').read(file).split('\n')
    code += line.split('//')[0].strip()
  endforeach
  shader_text.set_quoted(name, '\\n'.join(code))
endforeach
configure_file(output: 'shader_text.h', configuration: shader_text)

version = 'D3D11VK_MAKE_VERSION(@0@)'.format(meson.project_version().replace('.', ', '))
assert(version in import('fs').read('include/d3d11vk/common.h'), 'common.h lacks ' + version)

core_include = include_directories('include')
linkage_args = get_option('default_library') == 'static' ? ['-DD3D11VK_STATIC'] : []

# Vulkan is reached only through the host's vkGetInstanceProcAddr, so the loader is not linked.
core_library = library(
  'd3d11vk', core_sources, core_shaders,
  c_args: ['-DD3D11VK_BUILDING', linkage_args],
  include_directories: [core_include, 'src'],
  dependencies: [colour_dep, vulkan_headers_dep, d3d_deps],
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

# It has to be beside the DLL, or beside the program that links the library statically.
d3d11vk_prove = executable(
  'd3d11vk-prove', 'prove.c',
  dependencies: d3d11vk_dep,
  link_args: cc.get_argument_syntax() == 'gcc' ? '-municode' : [],
  win_subsystem: 'windows',
  install: true,
)

install_subdir('include/d3d11vk', install_dir: get_option('includedir'))

pkgconfig.generate(
  core_library,
  description: 'Moves Direct3D 11 textures into Vulkan and back with no copy',
  extra_cflags: linkage_args,
)

subdir('cmake')
