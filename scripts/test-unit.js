// Usage: npm run test:unit [-- --watch] [-- <part of a path>]
import { ensureInstalled, runVitest } from './setup.js'

const args = process.argv.slice(2)

ensureInstalled('.', ['--ignore-scripts'])
runVitest([
  args.includes('--watch') ? 'watch' : 'run',
  '--config',
  'vitest.unit.config.js',
  ...args,
])
