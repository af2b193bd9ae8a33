import { expect, onTestFinished, test } from 'vitest'
import { compile } from '../support/compile.js'

async function build(source: string, file = 'src/a.shr.ts') {
  const built = await compile({ [file]: `import type { Channel } from 'shrpc'\n${source}` })
  onTestFinished(built.project.remove)
  return built
}

const toolNames = ({ functions }) =>
  Object.values<any>(functions).flatMap(({ tool }) => tool?.name ?? [])

test('only a @tool function has its schemas compiled in, and the stub has none', async () => {
  const { functions, project, stubs } = await build(`
    /** Sells "it" \\ \${1} \`. @tool */
    export async function sell(id: string) {}
    /** Not for agents. @tools @pool @took */
    export async function other(note: string) {}`)
  expect(functions['a/sell'].tool).toMatchObject({ description: 'Sells "it" \\ ${1} `.' })
  expect(functions['a/other'].tool).toBeUndefined()
  expect(project.read('share/index.ts')).not.toContain('Not for agents')
  await stubs('src/a.shr.ts')
  expect(project.read('stubs/src/a.shr.ts.stub.js')).not.toMatch(/Sells|Schema/)
})

test('names have only the characters that every client takes', async () => {
  const source = `/** @tool */ export async function café$() {}
    /** @tool @name v1.2/books:list */ export async function list() {}`
  expect(toolNames(await build(source, 'src/my-shop/a.shr.ts'))).toEqual([
    'my-shop_a_cafe_',
    'v1_2_books_list',
  ])
})

test('a wrapper takes @tool from the function in it, unless that is served itself', async () => {
  const built = await build(`
    const logged = <F>(fn: F) => fn
    /** @tool */
    async function inner() {}
    export const wrapped = logged(inner)
    /** @tool */
    export async function served() {}
    export const alias = logged(served)`)
  expect(toolNames(built)).toEqual(['a_served', 'a_wrapped'])
})

test.each([
  [
    '/** @tool */ export async function b() {}\n/** @tool a_b */ export async function c() {}',
    /a\.shr\.ts:3.*"a_b" is already taken by "a\/b".*@tool reserve_book/s,
  ],
  [
    '/** @tool */ export async function chat(channel: Channel<string, string>) {}',
    /"a\/chat" cannot be a @tool: it is a channel/,
  ],
  [
    '/** @tool */ export async function post(draft: { images: File[] }) {}',
    /`draft\.images\[\]` is a file.*Uint8Array/s,
  ],
  ['/** @tool */ export async function hook(request: Request) {}', /it takes a Request/],
  ['/** @tool */ export async function go() { return new Response() }', /it returns a Response/],
  ['/** @tool */ export async function 予約() {}', /cannot be a tool's name.*@tool reserve_book/s],
  [`/** @tool */ export async function ${'a'.repeat(127)}() {}`, /up to 128/],
  ['/** @tool Sells a book */ export async function sell() {}', /cannot be a tool's name/],
  ['/** @tool false */ export async function sell() {}', /Remove the tag/],
  ['/** @Tool */ export async function sell() {}', /Did you mean @tool/],
])('the build refuses %s', async (source, message) => {
  await expect(build(source)).rejects.toThrow(message)
})
