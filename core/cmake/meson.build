# The package for CMake's find_package(). Meson's own module would need CMake to be installed.
cmake_dir = get_option('libdir') / 'cmake/d3d11vk'
way_to_prefix = '.'
foreach _ : cmake_dir.split('/')
  way_to_prefix = way_to_prefix / '..'
endforeach

fs = import('fs')
cmake_values = {
  'VERSION': meson.project_version(),
  'MAJOR': meson.project_version().split('.')[0],
  'POINTER_SIZE': cc.sizeof('void *'),
  'PREFIX': fs.is_absolute(cmake_dir) ? get_option('prefix') : way_to_prefix,
  'BINDIR': get_option('bindir'),
  'INCLUDEDIR': get_option('includedir'),
  'DLL': get_option('default_library') == 'static' ? '' : fs.name(core_library.full_path()),
}
foreach name : ['d3d11vk-config', 'd3d11vk-config-version']
  configure_file(
    input: f'@name@.cmake.in',
    output: f'@name@.cmake',
    configuration: cmake_values,
    format: 'cmake@',
    install_dir: cmake_dir,
  )
endforeach
install_data('d3d11vk-runtime.cmake', install_dir: cmake_dir)
