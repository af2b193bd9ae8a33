import { ensureBuilt, ensureInstalled, run } from './setup.js'
import { findProgram } from './system-packages.js'

if (!findProgram('wrk')) {
  console.error('The benchmarks need wrk. On Debian: sudo apt-get install wrk')
  process.exit(1)
}
ensureBuilt()
ensureInstalled('bench', ['--ignore-scripts', '--loglevel=error'])
run('node', ['bench/run.js', ...process.argv.slice(2)])
