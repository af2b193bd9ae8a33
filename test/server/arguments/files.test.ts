import { mkdirSync, readdirSync } from 'node:fs'
import { afterAll, afterEach, expect, test, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { openRequest, rawRequest } from '../../support/raw-request.js'
import { serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/f.shr.ts': `
    import { readdirSync } from 'node:fs'
    import { tmpdir } from 'node:os'
    export async function nested(post: { at: Date; pages: Map<string, { scan: File }>; raw?: Blob }) {
      const { scan } = post.pages.get('a')!
      return [post.at, scan.name, scan.type, await scan.text(), await post.raw?.text()]
    }
    export async function form(title: string, count: number, files: File[]) {
      return [title, count, ...files.map((file) => file.name)]
    }
    export async function measure(file: File, fails = false) {
      if (fails) throw new Error('failed')
      return { size: (await file.arrayBuffer()).byteLength, folders: readdirSync(tmpdir()).length }
    }
    export async function same(file: File) { return file }
    export async function download(name: string | null): Promise<File | Blob | null> {
      if (name === null) return null
      return name ? new File(['<p>'], name, { type: 'text/html' }) : new Blob(['{"isOk":false}'], { type: 'application/json' })
    }`,
})
const api = await stubs('src/f.shr.ts')
const { url, $, close, logger } = await serve({ functions })

const spool = project.path('spool')
mkdirSync(spool)
vi.stubEnv('TMPDIR', spool)
afterEach(() => vi.waitUntil(() => readdirSync(spool).length === 0, 30_000))
afterAll(async () => (await close(), vi.unstubAllEnvs(), project.remove()))

const large = () => new File([new Uint8Array(3_000_000)], 'large.bin')
const multipart = { 'content-type': 'multipart/form-data; boundary=x' }
const fileStart = '--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'

test('files may be nested beside other rich values', async () => {
  const scan = new File(['ink'], '日本語.txt', { type: 'text/plain' })
  const post = { at: new Date(1), pages: new Map([['a', { scan }]]), raw: new Blob([]) }
  expect(await $(api.nested)(post)).toEqual([new Date(1), '日本語.txt', 'text/plain', 'ink', ''])
})

test('a plain form has a part for each parameter, and a name has no folders', async () => {
  const body = new FormData()
  body.set('title', '5')
  body.set('count', '5')
  body.append('files', new File(['a'], '../../etc/a.txt'))
  body.append('files', new File(['b'], 'C:\\b.txt'))
  const response = await fetch(`${url}/f/form`, { method: 'POST', body })
  expect((await response.json()).result).toEqual(['5', 5, 'a.txt', 'b.txt'])
})

test('only a large file goes to disk', async () => {
  expect(await $(api.measure)(new File(['abc'], 'a'))).toEqual({ size: 3, folders: 0 })
  expect(await $(api.measure)(large())).toEqual({ size: 3_000_000, folders: 1 })
})

test('a temporary file is removed after a failed or rejected call', async () => {
  expect((await $.safe(api.measure)(large(), true)).error.code).toBe('INTERNAL')
  expect((await $.safe(api.measure)(large(), 'no')).error.code).toBe('INVALID_ARGUMENTS')
})

test('it is removed when the caller leaves in mid-upload, and nothing is logged', async () => {
  logger.errors.length = 0
  const { outgoing, reply } = openRequest(`${url}/f/measure`, multipart)
  reply.catch(() => {})
  outgoing.write(fileStart + 'a'.repeat(2_000_000))
  await expect.poll(() => readdirSync(spool)).toHaveLength(1)
  outgoing.destroy()
  await expect.poll(() => readdirSync(spool)).toHaveLength(0)
  expect(logger.errors).toEqual([])
})

test('it is kept until a reply that reads it has been sent', async () => {
  expect((await $(api.same)(large())).size).toBe(3_000_000)
})

test.each([
  ['cut short', multipart, fileStart + 'a'.repeat(2_000_000)],
  ['empty', multipart, ''],
  ['not multipart', multipart, 'hello'],
  ['without a boundary', { 'content-type': 'multipart/form-data' }, 'hello'],
  [
    'with a broken @args',
    multipart,
    '--x\r\nContent-Disposition: form-data; name="@args"\r\n\r\n[\r\n--x--\r\n',
  ],
  [
    'with a nameless part',
    multipart,
    '--x\r\nContent-Disposition: form-data\r\n\r\na\r\n--x--\r\n',
  ],
])('a form that is %s is a 400', async (_, headers, body) => {
  expect((await rawRequest(`${url}/f/measure`, headers, body)).status).toBe(400)
})

test('a mark cannot stand in for a file that was not sent', async () => {
  const body = JSON.stringify({ '@args': ['0'], '@revive': { 0: 'File' } })
  const reply = await rawRequest(`${url}/f/measure`, { 'content-type': 'application/json' }, body)
  expect(reply.body.data).toMatchObject([{ path: 'file' }])
})

test.each(['a.html', "it's ''(é)*.html", 'a"\r\nSet-Cookie: b=1'])(
  'a returned file keeps the name %j',
  async (name) => {
    let headers
    const watch = async (call, next) => next().finally(() => (headers = call.response.headers))
    const file = await $(api.download, { middleware: [watch] })(name)
    expect([file.name, file.type, await file.text()]).toEqual([name, 'text/html', '<p>'])
    expect(headers.get('content-security-policy')).toBe('sandbox')
    expect(headers.has('set-cookie')).toBe(false)
  },
)

test('a returned Blob is never read as a reply, and null stays null', async () => {
  const blob = await $(api.download)('')
  expect([blob instanceof File, await blob.text()]).toEqual([false, '{"isOk":false}'])
  expect(await $(api.download)(null)).toBe(null)
})

test.each(['audio/webm;codecs=opus', 'video/mp4; codecs="avc1.42e01e, mp4a.40.2"'])(
  'an upload keeps the parameters of its type: %s',
  async (type) => {
    const pages = new Map([['a', { scan: new File(['a'], 'a', { type }) }]])
    const raw = new Blob(['b'], { type: 'text/plain;charset=utf-8' })
    expect((await $(api.nested)({ at: new Date(0), pages, raw }))[2]).toBe(type)
  },
)
