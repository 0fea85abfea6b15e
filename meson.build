project(
  'd3d11vk', 'c',
  version: '0.3.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.1',
  default_options: ['c_std=c11', 'warning_level=3', 'buildtype=debugoptimized'],
)

if host_machine.system() != 'windows'
  error('d3d11vk is for Windows. On Debian, tools/rig cross-builds and runs it.')
endif

cc = meson.get_compiler('c')
pkgconfig = import('pkgconfig')

add_project_arguments(
  '-DCOBJMACROS', '-DCONST_VTABLE', '-D_WIN32_WINNT=0x0a00', '-D_CRT_SECURE_NO_WARNINGS',
  '-D__USE_MINGW_ANSI_STDIO=1',
  cc.get_supported_arguments(
    '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla', '-Wundef', '-Wformat=2',
    '-Wwrite-strings', '-Wno-format-truncation', '-Wno-missing-field-initializers',
  ),
  language: 'c',
)
add_project_link_arguments(cc.get_supported_link_arguments('-static-libgcc'), language: 'c')

vulkan_dep = dependency('vulkan', version: '>= 1.3.274', include_type: 'system')
vulkan_headers_dep = vulkan_dep.partial_dependency(compile_args: true, includes: true)
d3d_deps = [cc.find_library('d3d11'), cc.find_library('dxgi'), cc.find_library('dxguid')]

glslc = find_program('glslc')
spirv = generator(
  glslc,
  output: '@PLAINNAME@.inc',
  arguments: ['-O', '-mfmt=c', '@INPUT@', '-o', '@OUTPUT@'],
)

subdir('core')
subdir('elements')
subdir('plugin')
subdir('hwctx')
if get_option('tools').allowed()
  subdir('tools')
  subdir('pipelines')
  subdir('tests/bench')
endif
# Microsoft's compiler has yet to meet the tests, and they must not cost a user the library.
if get_option('tests').disable_auto_if(meson.is_subproject() or cc.get_id() == 'msvc').allowed()
  subdir('tests')
endif
