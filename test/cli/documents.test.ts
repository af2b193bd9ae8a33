import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { format } from 'prettier'
import { afterAll, expect, test } from 'vitest'
import { parse } from 'yaml'
import { createProject, repository } from '../support/project.js'

const source = (id: string) => `
  export interface Note { reply: 'no'; parent?: Note }
  /** @guard member */
  export async function* watch(id: ${id}): AsyncGenerator<Note> {}`
const project = createProject({
  'shrpc.config.json': JSON.stringify({ contract: 'api/contract.json', api: { title: 'Notes' } }),
  'src/notes.shr.ts': source('string | number'),
})
afterAll(project.remove)

const shrpc = (line: string, cwd = project.root) =>
  spawnSync(process.execPath, [join(repository, 'dist/esm/cli/main.js'), ...line.split(' ')], {
    cwd,
    encoding: 'utf8',
  })

test('spec prints JSON, or writes YAML, and warns of a guard with no scheme', () => {
  const { stdout, stderr, status } = shrpc('spec openapi')
  expect(status).toBe(0)
  expect(JSON.parse(stdout)).toMatchObject({ openapi: '3.1.0', info: { title: 'Notes' } })
  expect(stderr).toContain('The guard member has no entry in api.securitySchemes')

  expect(shrpc('spec asyncapi --out api/async.yaml')).toMatchObject({ status: 0, stdout: '' })
  const written = project.read('api/async.yaml')
  expect(written).toMatch(/^asyncapi: /)
  expect(parse(written, { version: '1.1' }).components.schemas.Note.properties.reply.const).toBe(
    'no',
  )
})

test("list marks a @rest route, and spec follows the backend's formatError", ({
  onTestFinished,
}) => {
  const backend = (options: string) => ({
    'server/main.ts': `import { functions } from '../share/index.js'\nexport default { functions, ${options} }`,
  })
  const own = createProject({
    'shrpc.config.json': '{}',
    'src/a.shr.ts': '/** @rest PUT /lamps */\nexport function f() {}',
  })
  onTestFinished(own.remove)
  function describeErrors() {
    const { stdout, stderr } = shrpc('spec openapi', own.root)
    const types = Object.keys(JSON.parse(stdout).paths['/lamps'].put.responses[500].content)
    return [types.join(), stderr.includes('api.errorSchema')]
  }
  expect(shrpc('list', own.root).stdout).toMatch(/a\/f +call +PUT \/lamps \(REST\)/)
  own.write(backend(''))
  expect(describeErrors()).toEqual(['application/problem+json', false])
  own.write(backend('formatError() {}'))
  expect(describeErrors()).toEqual(['application/problem+json,application/json', true])
})

test('schema prints a type, or infers from a value', () => {
  const { stdout } = shrpc('schema src/notes.shr.ts Note --draft 07')
  expect(JSON.parse(stdout).properties.parent).toEqual({ $ref: '#/definitions/Note' })
  project.write({ 'value.json': '[true]' })
  expect(JSON.parse(shrpc('schema --from-value value.json').stdout).items).toEqual({
    type: 'boolean',
  })
})

test('types keeps warnings out of the code, and a failure leaves the old output', () => {
  project.write({ 'a.json': '{ "type": "object", "dependencies": {} }', 'broken.json': '{\n,' })
  const { stdout, stderr } = shrpc('types a.json --name Thing')
  expect(stdout).toContain('export interface Thing')
  expect(stderr).toBe('warning: a.json#/dependencies: The keyword dependencies is not kept.\n')

  project.write({ 'out.ts': 'old' })
  const failed = shrpc('types broken.json --out out.ts')
  expect(failed.status).toBe(1)
  expect(failed.stderr).toMatch(/^shrpc: broken.json:2:1: This is not valid JSON.*\n$/)
  expect(project.read('out.ts')).toBe('old')
})

test.each([
  ['spec swagger', 'Use openapi or asyncapi'],
  ['schema src/notes.shr.ts', 'Usage: shrpc schema'],
  ['schema src/notes.shr.ts Note --draft 4', '--draft is 2020-12 or 07'],
  ['schema src/notes.shr.ts Nope', 'Name one of: Note'],
  ['types none.json', 'There is no such file'],
  ['schema src/notes.shr.ts Note --out src/notes.shr.ts', 'would overwrite src/notes.shr.ts'],
  ['schema --from-value value.json --out ./value.json', 'would overwrite value.json'],
  ['types a.json --out a.json', 'would overwrite a.json'],
  ['types a.json --out src', 'src is a folder'],
  ['check', 'Write it with `shrpc check --update`'],
])('%s fails, and says why', (line, message) => {
  project.write({ 'value.json': '[true]', 'a.json': '{}' })
  expect(shrpc(line)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  })
})

test('check passes a compatible change, and fails a breaking one', () => {
  expect(shrpc('check --update').status).toBe(0)
  const saved = project.read('api/contract.json')

  project.write({ 'src/notes.shr.ts': source('string | number | null') })
  const compatible = shrpc('check --json')
  expect([compatible.status, JSON.parse(compatible.stdout)]).toEqual([
    0,
    { breaks: [], isStale: true },
  ])

  project.write({ 'src/notes.shr.ts': source('string') })
  const { status, stdout } = shrpc('check')
  expect([status, stdout.split('\n')[0]]).toEqual([1, 'notes/watch: id no longer accepts a number'])
  expect(project.read('api/contract.json')).toBe(saved)
})

test('a formatter may rewrite the contract file', async () => {
  shrpc('check --update')
  const saved = project.read('api/contract.json')
  const formatted = await format(saved, { parser: 'json', useTabs: true, endOfLine: 'crlf' })
  project.write({ 'api/contract.json': formatted })
  expect(JSON.parse(shrpc('check --json').stdout)).toEqual({ breaks: [], isStale: false })
  expect(shrpc('check --update').status).toBe(0)
  expect(project.read('api/contract.json')).toBe(formatted)
}, 120_000)

test('spec warns only of the guards that its document lists', () => {
  project.write({ 'src/admin.shr.ts': '/** @guard admin */\nexport async function reset() {}' })
  expect(shrpc('spec openapi').stderr).toMatch(/guard admin[^]*guard member/)
  expect(shrpc('spec asyncapi').stderr).toMatch(/^warning: The guard member .*\n$/)
})
