import { expect, onTestFinished, test } from 'vitest'
import { loadConfig, readContract } from '../../src/compiler/index.js'
import { createProject } from '../support/project.js'

const fn = (tags: string, params = '', body = 'return 1') =>
  `/** @memoize ${tags} */\nexport async function f(${params}) { ${body} }`

/** A file's source, and its one build error. `$N` is the file's name. */
const mistakes: [string, RegExp][] = [
  [fn('@invalidates tasks'), /has @invalidates, as a write does/],
  [fn('@idempotent'), /is @idempotent, as a write does/],
  [fn('@route DELETE /$N'), /has a DELETE route/],
  [fn('@rest PUT /$N'), /has a PUT route/],
  [fn('', '', ''), /returns nothing/],
  [fn('', 'upload: { photos: File[] }'), /takes a file/],
  [fn('', 'request: Request'), /takes a Request/],
  [fn('', 'form: FormData'), /takes a FormData/],
  [fn('', '', 'return new Blob([])'), /returns a file/],
  [fn('', '', 'return new Response()'), /returns a Response/],
  ['/** @memoize */\nexport async function* f() { yield 1 }', /does not apply to a stream/],
  [fn('@channel', "c: import('shrpc').Channel<1, 1>", ''), /does not apply to a channel/],
]

async function contractOf(files: Record<string, string>) {
  const project = createProject(files)
  onTestFinished(project.remove)
  return readContract(loadConfig({ root: project.root }))
}

test('each misuse is a build error that names its file', async () => {
  const files = mistakes.map(([source], index) => [
    `src/m${index}.shr.ts`,
    source.replaceAll('$N', `m${index}`),
  ])
  const { diagnostics } = await contractOf(Object.fromEntries(files)).then(
    () => expect.unreachable(),
    (error) => error,
  )
  mistakes.forEach(([source, expected], index) => {
    const own = diagnostics.filter(({ file }) => file.endsWith(`m${index}.shr.ts`))
    expect(
      own.map(({ cause }) => cause),
      source,
    ).toEqual([expect.stringMatching(expected)])
  })
})

test.each([
  [fn('60'), /takes no value/],
  [fn('false'), /takes no value/],
  [fn('').replace('@memoize', '@memoise'), /Did you mean @memoize/],
])('%s is refused', async (source, expected) => {
  await expect(contractOf({ 'src/a.shr.ts': source })).rejects.toThrow(expected)
})

test('a re-export is memoized, and a wrapper only if it repeats the tag', async () => {
  const contract: any = await contractOf({
    'src/inner.ts': '/** @memoize */\nexport async function inner() { return 1 }',
    'src/a.shr.ts': `
      import { inner } from './inner.js'
      const wrap = <T>(fn: T) => fn
      export { inner as reexported } from './inner.js'
      export const wrapped = wrap(inner)
      /** @memoize */
      export const repeated = wrap(inner)`,
  })
  const memoized = contract.functions.filter(({ memoize }) => memoize).map(({ name }) => name)
  expect(memoized).toEqual(['a/reexported', 'a/repeated'])
})
