numpy_headers = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true).stdout().strip()
py.extension_module(
  'arrays', 'arrays.pyx', subdir: package, install: true,
  c_args: ['-I' + numpy_headers, '-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION'],
)
py.extension_module('crew', 'crew.pyx', subdir: package, install: true)
py.extension_module('vectors', 'vectors.pyx', subdir: package, install: true)
