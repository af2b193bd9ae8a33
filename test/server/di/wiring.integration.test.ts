// Builds a frontend's shared files, and lets tsc judge a backend project beside it. A line that must
// fail ends in `// error: <part of the message>`, and no other line may fail.
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { afterAll, describe, expect, test } from 'vitest'
import { createBuilder, loadConfig } from '../../../src/compiler/index.js'
import { createProject, repository } from '../../support/project.js'

const sharedFiles = {
  'notes.shr.ts': `import { lib } from 'shrpc'
    import { audit } from './audit.js'
    import { Vault, type Clock as ImportedClock } from './clock.js'
    interface Note { id: string; replies: Note[] }
    interface Notes { load(id: string): Promise<Note>; mode: 'disk' | 'memory' }
    const mailToken = 'Mail'

    /** @guard admin */
    export async function load(id: string) {
      audit(lib('Call').name)
      lib('BackendLogger').log(lib<{ name: string }>('User').name)
      await lib('Events').publish('loaded', lib<ImportedClock>('Clock').now())
      await lib('Live').invalidate('notes')
      lib<Vault>('Vault').open()
      return lib<Notes>('Notes').load(id)
    }
    export async function send(limit: number) {
      type Address = \`\${string}@\${string}\`
      interface Notes { shadowed: typeof limit }
      {
        interface Mail { send(to: Address, notes: Notes): void }
        lib<Mail>(mailToken)
      }
      const annotated: { size: number } = lib('Annotated')
      return annotated.size + (lib('Cast') as number)
    }`,
  'clock.ts': `import * as shrpc from 'shrpc'
    export const queueToken = 'Queue'
    export const tokens = { cache: 'Cache' } as const
    export const poolToken = Symbol('Pool')
    export enum Named { Search = 'Search' }
    export interface Clock { now(): number }
    export class Vault { private key = ''; open() { return this.key } }
    export const zone = () => shrpc.lib<{ zone: string }>('Clock').zone`,
  'audit.ts': `import { lib } from 'shrpc'
    export * from './clock.js'
    import { Named, poolToken, queueToken, tokens, Vault } from './clock.js'
    export const byConstant = () => [lib<number>(queueToken), lib<number>(tokens.cache), lib<number>(poolToken), lib<number>(Named.Search)]
    export const computed = (token: string, maybe?: { token: 'Narrowed' }) => [lib<number>(token), lib(Vault), maybe && lib(maybe.token)]
    export class Service<T> {
      static { lib<T2>('Static'); type T2 = { level: number } }
      own = 1
      notes: { size: number } = lib('Field')
      self = () => [lib<this['own']>('Self'), lib<T[]>('List')]
    }
    const defaults = { retries: 1 }
    export interface Repo<T> { all(): T[]; size: number }
    export const audit = (line: string) => lib<{ write(line: string): void }>('Audit').write(line)
    export const loosely = () => [lib<any>('Notes'), lib('Untyped')]
    export const repo = <T,>() => lib<Repo<T>>('Repo')
    interface Session {
      role(): 'admin' | 'guest'
      find(): Promise<{ ok: true; range: [number, number]; tags: string[] } | { ok: false }>
      list(): Promise<{ level: 1 | 2 }[]>
      cache: Map<string, number>
    }
    export const session = (): Session => lib('Session')
    export const config = () => lib<typeof defaults>('Config')
    export const clock = () => lib<import('./clock.js').Clock>('OtherClock')
    export function hidden() {
      const local = { a: 1 }
      return lib<typeof local>('Hidden').a + local.a
    }`,
}

const prelude = `import { createBackend, rateLimit } from 'shrpc/server'
import type { BackendCall, BackendOptions, Bindings, Functions, Guard, Middleware, WiredCall } from 'shrpc/server'
import { createCaller, type CallerOptions } from 'shrpc/testing'
import { lib } from 'shrpc'
import { container, instanceCachingFactory, Lifecycle } from 'tsyringe'
import { functions } from './share/index.js'
import { Named, poolToken, Vault } from './share/clock.js'
const guards = { admin: () => true }
const load = async (id: string) => ({ id, replies: [] })
class DiskNotes { mode = 'disk' as const; load = load; constructor(readonly folder: string) {} }
`

const cases = {
  'providers that fit compile, and their callbacks are typed': `
    export const backend = createBackend({ functions, guards, bindings: {
      Notes: { useClass: DiskNotes, lifecycle: Lifecycle.Singleton },
      Clock: { useFactory: (scope) => ({ now: () => 1, zone: scope.resolve<string>('Zone') }) },
      Audit: { useValue: { write(line) { line.trim() } } },
      Mail: { useFactory: instanceCachingFactory(() => ({ send() {} })) },
      Vault: { useValue: new Vault() },
      Repo: { useValue: { all: () => ['a'], size: 1 } },
      Untyped: { useValue: 1 },
      Hidden: { useValue: { a: 1 } },
      BackendLogger: { useValue: console },
      [Symbol.for('other')]: { useValue: 1 },
    } })
    createBackend({ functions, guards, bindings: { Notes: { useValue: { mode: 'disk', load: async (id) => load(id) } } } })
    createBackend({ functions, guards, bindings: { Notes: { useFactory: () => ({ mode: 'disk', load }) } } })
    createBackend({ functions, guards, bindings: { Session: { useValue: {
      role: () => 'admin',
      find: async () => ({ ok: true, range: [1, 2], tags: [] }),
      list() { return Promise.resolve([{ level: 1 }]) },
      cache: new Map(),
    } } } })
    createBackend({ functions, guards, bindings: { Notes: { useFactory: instanceCachingFactory(() => ({ mode: 'disk', load })) } } })
    createCaller({ functions, guards, bindings: {}, fakes: { Session: { role: () => 'admin', find: async () => ({ ok: true, range: [1, 2], tags: ['a'] }) } } })
    export const shared = { Notes: { useClass: DiskNotes } } satisfies Bindings<typeof functions>
    createBackend({ functions, guards, bindings: shared })`,
  'a provider that does not fit fails at its member': `
    class Wrong { mode = 'disk' as const; load = async (id: number) => load(String(id)) }
    createBackend({ functions, guards, bindings: {
      Notes: {
        useClass: Wrong, // error: load
      },
      Audit: { useValue: {
        write: (line: number) => {}, // error: number
      } },
      Repo: { useFactory: () => ({ all: () => [] }) }, // error: size
      Vault: { useValue: { open: () => '' } }, // error: key
      OtherClock: { useValue: { now: () => '' } }, // error: number
      Annotated: { useValue: { size: '1' } }, // error: number
      Cast: { useValue: '1' }, // error: number
      Live: { useValue: {} }, // error: dependsOn
    } })`,
  'a token may be an imported constant': `
    createBackend({ functions, guards, bindings: { Queue: { useValue: 1 }, [Named.Search]: { useValue: 1 }, [poolToken]: { useValue: 1 } } })
    createBackend({ functions, guards, bindings: {
      Queue: { useValue: '' }, // error: number
      Cache: { useValue: '' }, // error: number
      Search: { useValue: '' }, // error: number
      [poolToken]: { useValue: '' }, // error: number
    } })
    export const provide = (call: WiredCall<typeof functions>) => [
      call.provide(Named.Search, 1),
      call.provide(Named.Search, ''), // error: number
      call.provide(poolToken, ''), // error: number
    ]`,
  'tokens in classes are checked': `
    createBackend({ functions, guards, bindings: {
      Self: { useValue: 1 },
      Static: { useValue: { level: '' } }, // error: number
      Field: { useValue: { size: '' } }, // error: number
      List: { useValue: 1 }, // error: any[]
    } })`,
  'local types keep their meaning': `
    createBackend({ functions, guards, bindings: { Mail: { useValue: {
      send(to, notes) {
        to satisfies \`\${string}@\${string}\`
        notes.shadowed satisfies string // error: number
      },
    } } } })`,
  'every use of a token must be satisfied': `
    createBackend({ functions, guards, bindings: { Clock: { useValue: { now: () => 1 } } } }) // error: zone
    createBackend({ functions, guards, bindings: { Clock: { useValue: { zone: '' } } } }) // error: now`,
  'a misspelt token, guard or option fails': `
    createBackend({ functions, guards, bindings: {
      Notse: { useClass: DiskNotes }, // error: Notse
    } })
    createBackend({ functions, bindings: {}, guards: {
      admni: () => true, // error: admni
    } })
    createBackend({ functions, bindings: {} }) // error: guards
    createBackend({ functions, guards, bindings: {}, perCall: ['Usr'] }) // error: Usr
    createBackend({ functions, guards, bindings: { Call: { useValue: 1 } } }) // error: Call
    createBackend({ functions, guards, bindings: {}, origin: [] }) // error: origin
    createBackend({ functions, origin: [] }) // error: origin`,
  'a misspelt token fails in a variable or a spread too': `
    const misspelt = { Cast: { useValue: 1 }, Notse: { useClass: DiskNotes } }
    createBackend({ functions, guards, bindings: misspelt }) // error: Notse
    createBackend({ functions, guards, bindings: { ...misspelt, Queue: { useValue: 1 } } }) // error: Notse
    createCaller({ functions, guards, bindings: misspelt }) // error: Notse
    const annotated: Bindings<typeof functions> = { Cast: { useValue: 1 } }
    const withSymbols = { [Named.Search]: { useValue: 1 }, [poolToken]: { useValue: 1 }, Live: undefined }
    createBackend({ functions, guards, bindings: annotated })
    createBackend({ functions, guards, bindings: withSymbols })`,
  'call.name and call.provide are checked': `
    const plain: Middleware = (call, next) => (call.name === 'anything' ? 1 : next())
    const isAdmin: Guard = (call) => call.name !== 'anything'
    const wired: Middleware<WiredCall<typeof functions>> = (call) => call.name === 'notes/lod' // error: notes/lod
    const inspect = (call: BackendCall) => call.name
    createBackend({ functions, bindings: {}, guards: { admin: isAdmin } })
    createBackend({ functions, bindings: {}, guards, middleware: [
      rateLimit({ limit: 1, window: 1, key: (call) => (call.name === 'alone' ? '' : undefined) }), // error: alone
    ] })
    createBackend({
      functions,
      middleware: [
        plain,
        wired,
        rateLimit({ limit: 1, window: 1 }),
        rateLimit({ limit: 1, window: 1, key: inspect }),
        rateLimit({ limit: 1, window: 1, key: (call) => (call.name === 'notes/load' ? '' : undefined) }),
        rateLimit({ limit: 1, window: 1, key: (call) => (call.name === 'notes/lod' ? '' : undefined) }), // error: notes/lod
        (call, next) => {
          inspect(call)
          call.provide('User', { name: 'a' })
          call.provide(Symbol(), 1)
          call.provide(Vault, new Vault())
          call.provide(Vault, 1) // error: Vault
          call.provide('User', { name: 1 }) // error: string
          call.provide('Usr', { name: 'a' }) // error: Usr
          return call.name === 'notes/sned' ? 1 : next() // error: notes/sned
        },
      ],
      guards: { admin: (call) => call.name === 'load' }, // error: no overlap
      onError: (_error, { call }) => call.name === 'scope' || call.name === 'x', // error: no overlap
      bindings: { Notes: { useFactory: (scope) => scope.resolve(DiskNotes) } },
      perCall: ['User'],
    })`,
  'fakes are checked, and may be partial': `
    createCaller({ functions, guards, bindings: {}, fakes: { Notes: { load: (id) => load(id) }, Cast: 1 }, headers: {} })
    createCaller({ functions, guards, bindings: {}, fakes: new Map([[Vault, 1]]) })
    createCaller({ functions, guards, bindings: {}, fakes: {
      Notes: { load: async () => 1 }, // error: number
    } })
    createCaller({ functions, guards, bindings: {}, fakes: {
      Notse: {}, // error: Notse
    } })`,
  'built-in tokens need no type argument': `
    lib('Call').nmae // error: nmae
    lib('Other').name // error: unknown
    const { headers } = lib('Call')
    headers.host satisfies number // error: number
    export const own: { emit(): void } = lib('Events')
    lib<{ info(): void }>('BackendLogger').info()`,
  'programs without bindings are not checked': `
    container.register('Notes', { useValue: 1 })
    const options: BackendOptions = { functions }
    const callerOptions: CallerOptions = { functions, fakes: { Extra: 1 } }
    const some: Partial<BackendOptions> = {}
    const byName: Record<string, Guard> = {}
    createBackend(options)
    createBackend({ functions })
    createBackend({ functions, guards: byName })
    createBackend({
      ...some,
      functions,
      perCall: ['Unused'],
      guards: { admin: () => true, unused: (call) => call.name === 'removed' },
      middleware: [
        rateLimit({ limit: 1, window: 1, key: (call) => (call.name === 'removed' ? '' : undefined) }),
        (call, next) => (call.provide('User', undefined), call.provide<number>('Unused', 1), next()),
      ],
      onError: (_error, { call }) => call.name === 'removed',
    })
    const same = <T>(value: T) => value
    const guardOf = (check: Guard) => check
    createBackend({
      functions,
      guards: { admin: same((call) => call.name === 'a'), other: guardOf((call) => call.name === 'a'), method(call) { return !call.name } },
      middleware: [same((call, next) => call.name || next()), ...(some ? [rateLimit({ limit: 1, window: 1 })] : [])],
      logger: { log: (line) => line, error() {} },
    })
    createCaller({ functions, guards: { admin: async (call) => call.name === 'a' }, middleware: [(call) => call.name === 'a'] })
    createCaller({ functions, fakes: { Extra: null as unknown } })
    export const anyTable = (table: any) => createBackend({ functions: table, guards: { a: (call) => !call.name } })
    export const anyOptions = (given: any) => [createBackend(given), createBackend({ ...given, functions }), createCaller(given)]
    createCaller(callerOptions)
    createCaller({ functions, fakes: { Notes: { load: () => 'A note' }, Extra: 1 } })
    export const wrap = <T extends BackendOptions>(given: T) => createBackend(given)
    export const wrapSpread = <T extends Omit<BackendOptions, 'functions'>>(given: T) => createBackend({ ...given, functions })
    export const wrapTable = <F extends Functions>(table: F) => createBackend({ functions: table, guards })
    export const viaParameters = (given: Parameters<typeof createBackend>[0]) => createBackend({ ...given, guards })
    export const viaCaller = (given: Partial<Parameters<typeof createCaller>[0]>) => createCaller({ functions, ...given })
    export const all = [options].map(createBackend)
    export const table: typeof functions = {} as Functions
    Object.keys(functions).map((name) => functions[name]?.kind)
    Object.values(functions).map((entry) => entry.kind)
    export const nameOf = (name: keyof typeof functions): string => name
    export const exported = { functions }
    createBackend({ functions: { ...functions, other: functions['notes/load']! } })`,
  "the last release's share folder takes any binding": `
    import { functions as released } from './released/index.js'
    createBackend({
      functions: released,
      bindings: { Anything: { useClass: DiskNotes }, Made: { useFactory: (scope) => scope.resolve('x') } },
      guards: { any: (call) => call.name === 'anything' },
    })`,
}

// With `copy: false`, a value that is neither exported nor annotated is out of reach.
const copiedOnly = {
  'the type of a value that is not exported is checked': `
    createBackend({ functions, guards, bindings: { Config: { useValue: { retries: '1' } } } }) // error: number`,
}

const under = (folder, files) =>
  Object.fromEntries(Object.entries<string>(files).map(([name, text]) => [folder + name, text]))

const project = createProject()
afterAll(project.remove)

async function buildApp(name, copy, programs) {
  const backend = `${name}/backend/src/`
  const files = Object.keys(programs).map((_, index) => `${backend}case-${index}.ts`)
  project.write({
    [`${name}/frontend/shrpc.config.json`]: JSON.stringify({ share: '../backend/src/share', copy }),
    ...under(`${name}/frontend/src/`, sharedFiles),
    ...(copy ? {} : under(`${backend}share/`, sharedFiles)),
    ...Object.fromEntries(Object.values(programs).map((text, i) => [files[i], prelude + text])),
  })
  const released = join(repository, 'test/compatibility/released/share')
  cpSync(released, project.path(`${backend}released`), { recursive: true })
  const config = loadConfig({ root: project.path(`${name}/frontend`) })
  await createBuilder(config, { cache: false }).build()
  return { name, files, titles: Object.keys(programs) }
}

const apps = [
  await buildApp('copied', true, { ...cases, ...copiedOnly }),
  await buildApp('flat', false, cases),
]

const program = ts.createProgram(apps.flatMap((app) => app.files).map(project.path), {
  strict: true,
  declaration: true,
  skipLibCheck: true,
  noUnusedLocals: true,
  noUncheckedIndexedAccess: true,
  verbatimModuleSyntax: true,
  types: ['node'],
  typeRoots: [join(repository, 'node_modules/@types')],
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
})

function errorsIn(source: ts.SourceFile) {
  const diagnostics = [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
    ...program.getDeclarationDiagnostics(source),
  ]
  return diagnostics.map(({ start, messageText, reportsUnnecessary }) => ({
    line: source.text.split('\n')[source.getLineAndCharacterOfPosition(start!).line]!.trim(),
    message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    isUnused: Boolean(reportsUnnecessary),
  }))
}

describe.each(apps)('a $name share folder', ({ name, files, titles }) => {
  test('compiles under strict options', () => {
    const folder = project.path(`${name}/backend/src/share/`)
    const generated = program.getSourceFiles().filter((file) => file.fileName.startsWith(folder))
    expect(generated.length).toBeGreaterThan(4)
    expect(generated.flatMap(errorsIn)).toEqual([])
  })

  test.each(titles)('%s', (title) => {
    const source = program.getSourceFile(project.path(files[titles.indexOf(title)]!))!
    const lines = source.text.split('\n').map((line) => line.trim())
    const expected = lines.filter((line) => line.includes('// error: '))
    const actual = errorsIn(source)
      .filter((error) => !error.isUnused)
      .map(({ line, message }) => {
        const part = line.split('// error: ')[1]
        return part && message.includes(part) ? line : `${line}\n${message}`
      })
    expect(actual).toEqual(expected)
  })
})
