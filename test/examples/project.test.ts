import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { generateClient } from '../support/generated-client.js'
import { copyExamples, slow } from './examples.js'

const examples = copyExamples()

beforeAll(() => examples.run('frontend', 'share'))
afterAll(examples.remove)

test.each(['frontend', 'backend'] as const)('the %s passes its type check', slow, async (name) => {
  await expect(examples.run(name, 'typecheck')).resolves.not.toContain('error')
})

test('the backend fails its type check if the rate-limited name is misspelt', slow, async () => {
  const file = 'backend-example/src/backend.ts'
  const original = examples.read(file)
  onTestFinished(() => examples.write({ [file]: original }))
  examples.write({ [file]: original.replace('session/signIn', 'session/signin') })
  await expect(examples.run('backend', 'typecheck')).rejects.toThrow(/backend\.ts.*signin/)
})

test("another generator's client calls the backend, from its docs page", slow, async () => {
  await examples.run('frontend', 'documents')
  const backend = await examples.startBackend()
  onTestFinished(async () => void (await backend.stop()))
  // The type check below blocks for so long that the server would close a kept-alive connection.
  const closing = { headers: { connection: 'close' } }
  const openapi = await (await fetch(`${backend.origin}/docs/openapi.json`, closing)).json()
  const { client, typeErrors, remove } = await generateClient(openapi, `${backend.origin}/api`)
  onTestFinished(remove)
  expect(await typeErrors()).toEqual([])

  await client.writeText({ name: 'other.txt', text: 'From elsewhere' })
  expect((await client.readText({ name: 'other.txt' })).data.result).toBe('From elsewhere')
  expect((await client.boardTasksListTasks()).status).toBe(401)

  const credentials = { name: 'Ada', password: 'a long password' }
  const { headers } = await client.boardSessionSignIn({ credentials })
  client.defaults.headers = { cookie: headers.get('set-cookie').split(';')[0] }
  const draft = { title: 'Try the client', hours: 2 }
  const task = (await client.boardTasksAddTask({ draft })).data.result
  expect(task).toEqual({
    ...draft,
    id: 1,
    status: 'todo',
    author: 'Ada',
    created: expect.stringMatching(/^\d{4}-.*Z$/),
    attachment: null,
  })
  expect(await client.boardTasksAddTask({ draft })).toMatchObject({
    status: 400,
    data: { code: 'INVALID_ARGUMENTS', data: [{ path: 'draft.title' }] },
  })

  await client.boardAttachmentsAttach({ id: task.id, file: new File(['Hello'], 'a.txt') })
  expect((await client.boardAttachmentsDownload(task.id)).data).toBe('Hello')
  expect((await client.boardTasksListTasks()).data.result).toEqual([
    { ...task, attachment: 'a.txt' },
  ])
})

test('the committed contract is current, and catches a narrower argument', slow, async () => {
  const report = await examples.run('frontend', 'check', '--json')
  expect(JSON.parse(report)).toEqual({ breaks: [], isStale: false })

  const file = 'frontend-example/src/model/board/tasks.shr.ts'
  const original = examples.read(file)
  onTestFinished(() => examples.write({ [file]: original }))
  examples.write({ [file]: original.replace('@maxLength 80', '@maxLength 60') })
  await expect(examples.run('frontend', 'check')).rejects.toThrow(
    /board\/tasks\/addTask: draft\.title/,
  )
})
