mf_sources = files('platform.c', 'samples.c', 'transform.c', 'types.c')
mf_deps = [cc.find_library('mfuuid')]

mf_exports = {
  'mfplat': custom_target(
    input: ['generate_exports.py', '/usr/lib/x86_64-linux-gnu/wine/x86_64-windows/mfplat.dll'],
    output: 'mfplat.def',
    command: [
      find_program('python3'), '@INPUT0@', find_program('x86_64-w64-mingw32-objdump'), '@INPUT1@',
      meson.project_build_root() / 'mfplat_wine.dll',
    ],
    capture: true,
  ),
}
