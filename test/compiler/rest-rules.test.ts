import { afterAll, expect, test } from 'vitest'
import { loadConfig, readContract } from '../../src/compiler/index.js'
import { createProject } from '../support/project.js'

const fn = (tags: string, params = '', body = '') =>
  `/** ${tags} */\nexport async function f(${params}) { ${body} }`
const other = (tags: string) => `\n/** ${tags} */\nexport async function g(id: string) {}`

/** A file's source, and its one build error. `$N` is the file's name. */
const mistakes: [string, RegExp][] = [
  [fn('@rest GET /$N/{id}', 'id: string') + other('@rest GET /$N/{id}'), /clashes with the route/],
  [fn('@route GET /$N/{id}', 'id: string') + other('@rest GET /$N/{id}'), /clashes with the route/],
  [fn('@route GET /$N @rest GET /$N'), /clashes with the route/],
  [fn('@rest POST /$N/g') + other(''), /clashes with the name/],
  [fn('@route GET /$N @rest POST /$N/f'), /falls back from a @route/],
  [fn('@rest POST /'), /batches/],
  [fn('@rest GET /$N/{id}', 'key: string'), /not a parameter/],
  [fn('@rest GET /$N/{id}', 'id?: string'), /is optional/],
  [fn('@status 201'), /no effect without @rest/],
  [fn('@route POST /$N @status 201'), /no effect without @rest/],
  [fn('@rest POST /$N @status 204', '', 'return 1'), /would be lost/],
  [fn('@rest POST /$N @cache 5'), /without a GET route/],
  [fn('@rest GET /$N', 'photo: File'), /holds a file.*Use POST/s],
  [fn('@rest PUT /$N', 'photo: File, meta: { a: 1 }'), /holds a file.*Move the file/s],
  [fn('@rest GET /$N', 'page: number, filter: { page?: number }'), /"page" belongs to both/],
  [fn('@rest GET /$N', 'a: Record<string, 1>, b: Record<string, 1>'), /every undeclared key/],
  ['/** @rest GET /$N */\nexport async function* f() { yield 1 }', /stream.*@route GET/s],
  [
    fn('@rest GET /$N', "c: import('shrpc').Channel<1, 1>").replace('/**', '/** @channel'),
    /channel/,
  ],
  [
    '/** @rest POST /$N/f */\nasync function inner() {}\nconst wrap = <T>(fn: T) => fn\n' +
      'export const f: () => Promise<void> = wrap(inner)',
    /Move `@rest` onto this export/,
  ],
]

const project = createProject(
  Object.fromEntries(
    mistakes.map(([source], index) => [
      `src/m${index}.shr.ts`,
      source.replaceAll('$N', `m${index}`),
    ]),
  ),
)
afterAll(project.remove)
const { diagnostics } = await readContract(loadConfig({ root: project.root })).catch(
  (error) => error,
)

test.each(mistakes.map((row, index) => [...row, index] as const))(
  '%j fails with %s',
  (_source, expected, index) => {
    const own = diagnostics.filter(({ file }) => file.endsWith(`/m${index}.shr.ts`))
    expect(own.map(({ cause, remedy }) => `${cause} ${remedy}`)).toEqual([
      expect.stringMatching(expected),
    ])
  },
)
