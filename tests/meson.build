# A test that needs the stand-in driver skips itself on a real one.
support_dep = declare_dependency(
  link_whole: static_library(
    'support', 'support/fixture.c', 'support/harness.c', 'support/pictures.c', 'support/transfers.c',
    dependencies: d3d11vk_dep,
  ),
  include_directories: 'support',
  dependencies: [d3d11vk_dep, vulkan_dep, d3d_deps],
)

programs = {
  'core': {
    'sources': files(
      'core/endurance.c', 'core/export.c', 'core/faults.c', 'core/import.c', 'core/open.c',
      'core/routes.c', 'core/sync.c',
    ),
  },
  'driver': {'sources': files('driver/rules.c')},
}

foreach name, program : programs
  test(
    name,
    executable(
      name + '-test', program['sources'],
      dependencies: [support_dep, program.get('dependencies', [])],
    ),
    env: program.get('env', {}),
    depends: program.get('depends', []),
    timeout: 1800,
    is_parallel: false,
  )
endforeach
