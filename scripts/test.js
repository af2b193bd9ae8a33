// Builds the package and runs every test that this machine can, then names those that it could not.
import { ensureBuilt, runVitest } from './setup.js'
import {
  describeMissing,
  installPrograms,
  requirePrograms,
  testPrograms,
} from './system-packages.js'
import { testFilesUsing } from './test-files.js'

const isCi = !['', '0', 'false'].includes(process.env.CI ?? '')

function printSkipped(missing, files) {
  const rule = '='.repeat(80)
  const lines = [`NOT RUN: ${files.length} test files`, ...files.map((file) => `  ${file}`)]
  console.error(['', rule, ...lines, '', describeMissing(missing), rule, ''].join('\n'))
}

if (isCi) requirePrograms(testPrograms)
const missing = installPrograms(testPrograms)
const skipped = [...new Set(missing.flatMap(({ launcher }) => testFilesUsing(launcher)))].sort()
// On exit, so that it is the last thing on the screen whether the tests pass or fail.
if (skipped.length > 0) process.on('exit', () => printSkipped(missing, skipped))

ensureBuilt()
const exclusions = skipped.map((file) => `--exclude=${file}`)
runVitest(['run', '--typecheck', ...exclusions, ...process.argv.slice(2)])
