# The stand-in driver is a project of its own: the product's build knows nothing of it.
project('standin', 'c', default_options: ['c_std=gnu11', 'warning_level=2', 'werror=true'])

cc = meson.get_compiler('c')
sdk = get_option('sdk')

add_project_arguments(
  '-DCOBJMACROS', '-DCONST_VTABLE', '-DVK_USE_PLATFORM_WIN32_KHR', '-D_WIN32_WINNT=0x0a00',
  '-D__USE_MINGW_ANSI_STDIO=1', '-Wshadow', '-Wno-unused-parameter', '-isystem', sdk / 'include',
  language: 'c',
)

subdir('d3d11')
subdir('decoder')
subdir('encoder')
subdir('mf')
subdir('nvenc')
subdir('vulkan')

sources = d3d11_sources + decoder_sources + vulkan_sources + files(
  'dxgi/adapters.c', 'dxgi/duplication.c', 'dxgi/outputs.c', 'dxgi/swapchain.c',
  'fault.c', 'kernel32/timers.c', 'keyed_mutex.c', 'patch.c', 'payload.c',
  'profile.c', 'reset.c', 'standin.c',
)

generated = custom_target(
  input: ['vulkan/generate_entry_points.py', sources],
  output: ['vk_hooks.h', 'vk_entry_points.c', 'vulkan-1.def', 'winevulkan.def'],
  command: [
    find_program('python3'), '@INPUT0@', sdk / 'include', sdk / 'lib/vulkan-1.def', '@OUTDIR@',
    sources,
  ],
)

winevulkan = custom_target(
  input: generated[3],
  output: 'libwinevulkan.a',
  command: [find_program('x86_64-w64-mingw32-dlltool'), '-d', '@INPUT@', '-l', '@OUTPUT@'],
)

shared_library(
  'standin', sources, encoder_sources, mf_sources, nvenc_sources, generated[0], generated[1],
  name_prefix: '',
  vs_module_defs: 'standin.def',
  link_with: winevulkan,
  link_args: '-static-libgcc',
  dependencies: [decoder_deps, mf_deps, nvenc_headers, cc.find_library('ntdll')],
)

# The system's DLLs, which only forward.
system_exports = {
  'd3d11': files('d3d11/d3d11.def'),
  'dxgi': files('dxgi/dxgi.def'),
  'vulkan-1': generated[2],
}
foreach name, exports : system_exports + mf_exports + nvenc_exports
  custom_target(
    input: exports,
    output: name + '.dll',
    command: [cc.cmd_array(), '-shared', '@INPUT@', '-o', '@OUTPUT@'],
    build_by_default: true,
  )
endforeach

add_languages('c', native: true)
shared_module('host', 'host/signals.c', 'host/stdout.c', native: true)
shared_module(
  'lavapipe', 'lavapipe/planes.c', 'lavapipe/queues.c', 'lavapipe/surfaces.c', 'lavapipe/wrapper.c',
  c_args: '-Wno-unused-parameter',
  gnu_symbol_visibility: 'hidden',
  native: true,
)
