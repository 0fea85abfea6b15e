# A separate project. Its test writes subprojects/d3d11vk.wrap.
project('user', 'c', default_options: ['c_std=c11', 'default_library=static', 'optimization=2', 'debug=false'])
executable(
  'user', 'user.c',
  dependencies: dependency('d3d11vk', default_options: ['default_library=static', 'tools=disabled']),
  link_args: '-ld3d11',
)
