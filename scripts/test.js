import { ensureBuilt, run } from './setup.js'
import { ensureSystemPackages } from './system-packages.js'

ensureSystemPackages()
ensureBuilt()
run('node', ['node_modules/vitest/vitest.mjs', 'run', '--typecheck', ...process.argv.slice(2)])
