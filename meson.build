project('tinkergraph-cgdb', 'c', 'cython', meson_version: '>=1.4', default_options: ['buildtype=release'])

py = import('python').find_installation(pure: false)
checked = get_option('boundscheck') ? 'True' : 'False'

add_project_arguments(
  '-3', '--include-dir', meson.project_source_root(),
  '-X', 'boundscheck=' + checked, '-X', 'initializedcheck=' + checked,
  '-X', 'wraparound=False', '-X', 'cdivision=True', '-X', 'binding=False', '-X', 'auto_pickle=False',
  '--shared=tinkergraph_cgdb._cython_runtime',
  language: 'cython',
)
add_project_arguments('-DCYTHON_CLINE_IN_TRACEBACK=0', language: 'c')
if host_machine.cpu_family() == 'x86_64'
  # Rank and select live on this instruction, which numpy's own wheels also require.
  add_project_arguments('-mpopcnt', language: 'c')
endif

# Memoryview support is compiled once here, which makes every other module four times smaller.
runtime_source = custom_target(
  output: '_cython_runtime.c',
  command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
)
py.extension_module('_cython_runtime', runtime_source, subdir: 'tinkergraph_cgdb', install: true)

# Each of these folders lists its Cython modules in a meson.build of its own.
cython_folders = [
  'core',
  'core/columns',
  'core/columns/codecs',
  'core/columns/encoders',
  'core/columns/search',
  'core/adjacency',
  'core/algorithms',
  'core/build',
  'core/file',
  'core/graph',
  'core/ids',
  'core/ordering',
  'core/overlay',
  'core/succinct',
  'formats/kernels',
  'server',
  'server/wire',
  'gremlin',
  'gremlin/planner',
  'gremlin/operators',
  'gremlin/regex',
  'gremlin/runtime',
  'gremlin/script',
  'gremlin/steps',
]
build_files = []
foreach folder : cython_folders
  package = 'tinkergraph_cgdb' / folder
  subdir(package)
  build_files += folder / 'meson.build'
endforeach

install_subdir('tinkergraph_cgdb', install_dir: py.get_install_dir(), exclude_files: build_files)
