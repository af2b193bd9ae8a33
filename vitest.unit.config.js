// `npm run test:unit`: the tests that need only Node, run from source.
import { defineConfig } from 'vitest/config'
import { sourceAliases } from './scripts/source-package.js'
import { importsOf, listUnitTestFiles } from './scripts/test-files.js'
import base from './vitest.config.js'

const files = listUnitTestFiles()
const changesGlobals = (file) => importsOf(file).has('happy-dom')

const project = (test) => ({
  ...base,
  resolve: { alias: sourceAliases },
  test: { ...base.test, ...test },
})

export default defineConfig({
  test: {
    globalSetup: 'scripts/source-package.js',
    // Vitest would leave one core idle, which on a small machine is half of them.
    maxWorkers: '100%',
    projects: [
      // Files share workers, because loading TypeScript afresh for each would double the time.
      project({
        name: 'node',
        include: files.filter((file) => !changesGlobals(file)),
        isolate: false,
      }),
      project({ name: 'dom', include: files.filter(changesGlobals) }),
    ],
  },
})
