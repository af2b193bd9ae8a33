// What the release left in a user's project still opens.
import { execFile } from 'node:child_process'
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { loadConfig } from '../../src/compiler/index.js'
import { repository } from '../support/project.js'
import { typeErrors } from '../support/strict-tsc.js'
import { copyApp, released } from './versions.js'

const readJson = (file: string) => JSON.parse(readFileSync(file, 'utf8'))
const manifest = readJson(join(repository, 'package.json'))

/** The app, with the share folder and the contract file that the release wrote for it. */
function releasedProject() {
  const project = copyApp()
  onTestFinished(project.remove)
  cpSync(released('share'), project.path('share'), { recursive: true })
  cpSync(released('shrpc.contract.json'), project.path('shrpc.contract.json'))
  return project
}

/** Runs a command with `--json`, and returns what it prints whether or not it fails. */
async function shrpc(cwd: string, command: string) {
  const args = [join(repository, manifest.bin.shrpc), command, '--json']
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd }).catch((error) => {
    if (!error.stdout) throw error
    return error
  })
  return JSON.parse(stdout)
}

test('a config with every released key keeps its meaning', () => {
  const project = releasedProject()
  expect(loadConfig({ root: project.root })).toMatchObject({
    source: project.path('src'),
    share: project.path('share'),
    copy: true,
    extensions: true,
    codecs: project.path('src/codecs.ts'),
    tsconfig: project.path('tsconfig.app.json'),
    backend: project.path('server.ts'),
    contract: project.path('shrpc.contract.json'),
    api: readJson(project.path('shrpc.config.json')).api,
  })
})

test('the config that `shrpc init` wrote keeps its meaning', () => {
  const project = releasedProject()
  cpSync(released('initial-config.json'), project.path('shrpc.config.json'))
  const { $schema, source, share, backend } = readJson(released('initial-config.json'))
  expect(loadConfig({ root: project.root })).toMatchObject({
    source: project.path(source),
    share: project.path(share),
    backend: project.path(backend),
  })
  expect(readJson(project.path($schema)).properties).toHaveProperty('share')
})

test('the contract file reports no break for unchanged functions', async () => {
  expect((await shrpc(releasedProject().root, 'check')).breaks).toEqual([])
})

test('the contract file still catches a removed function and a tighter constraint', async () => {
  const project = releasedProject()
  const edited = project
    .read('src/values.shr.ts')
    .replace('export const tree', 'const tree')
    .replace('@maximum 9', '@maximum 5')
  project.write({ 'src/values.shr.ts': edited })
  const { breaks } = await shrpc(project.root, 'check')
  expect(breaks.map((found) => found.function).sort()).toEqual(['values/order', 'values/tree'])
})

test('a build takes over the share folder, and removes a copy that the release made', async () => {
  const project = releasedProject()
  project.write({ 'src/values.shr.ts': 'export const one = async () => 1' })
  project.write({ 'shrpc.config.json': '{ "tsconfig": "tsconfig.app.json" }' })
  const { isOk, functions, removed } = await shrpc(project.root, 'build')
  expect({ isOk, functions }).toEqual({
    isOk: true,
    functions: expect.arrayContaining(['values/one', 'shop/add']),
  })
  expect(removed).toContainEqual(expect.stringMatching(/money\.ts$/))
})

test('the share folder and its backend type-check against the current declarations', () => {
  expect(typeErrors([releasedProject().path('server.ts')])).toEqual([])
})

test.each(Object.entries<string[]>(readJson(released('exports.json'))))(
  '%s keeps every export',
  async (entry, names) => {
    expect(Object.keys(await import(/* @vite-ignore */ entry))).toEqual(
      expect.arrayContaining(names),
    )
  },
)
