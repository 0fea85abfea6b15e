# A separate project. Its test writes subprojects/d3d11vk.wrap.
project('user', 'c', default_options: ['c_std=c11', 'default_library=static', 'optimization=2', 'debug=false'])
executable(
  'user', 'user.c',
  dependencies: dependency('d3d11vk', default_options: ['default_library=static', 'tools=disabled']),
  link_args: '-ld3d11',
)

# Without this beside it, the program would take a route that copies.
custom_target(
  input: subproject('d3d11vk').get_variable('d3d11vk_prove'),
  output: 'd3d11vk-prove.exe',
  command: ['cp', '@INPUT@', '@OUTPUT@'],
  build_by_default: true,
)
