import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { lastingFixture } from '../support/lasting-fixture.js'

const fixture = lastingFixture()
const timeout = 600_000

test('5,000 streams and 5,000 sockets leave nothing behind', { timeout }, async () => {
  const { project } = fixture.compiled
  const contents = `
    import { churn } from ${JSON.stringify(join(import.meta.dirname, 'churn.child.js'))}
    import { functions } from './share/index.ts'
    import * as stubs from './stubs/src/a.shr.ts.stub.js'
    console.log(JSON.stringify(await churn(functions, stubs, 5000)))`
  const outfile = project.path('churn.js')
  const stdin = { contents, resolveDir: project.root }
  await build({ stdin, outfile, bundle: true, packages: 'external', format: 'esm' })

  const run = promisify(execFile)(process.execPath, ['--expose-gc', outfile], { timeout })
  const { stdout, stderr } = await run
  const { before, after, counts } = JSON.parse(stdout)
  expect(stderr).toBe('')
  expect(counts).toEqual({ started: 10_000, finallies: 10_000, running: 0, errors: 0 })
  expect(after).toEqual({ ...before, listeners: 0, heap: after.heap })
  // A call that is kept costs several kilobytes, so either kind leaking would be far over this.
  expect(after.heap - before.heap).toBeLessThan(5_000_000)
})
