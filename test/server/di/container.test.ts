import { createRequire } from 'node:module'
import { lib, ShrError } from 'shrpc'
import { createBackend } from 'shrpc/server'
import { createCaller } from 'shrpc/testing'
import {
  container,
  delay,
  inject,
  injectable,
  instanceCachingFactory,
  instancePerContainerCachingFactory,
  Lifecycle,
  predicateAwareClassFactory,
} from 'tsyringe'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/use.shr.ts': `import { lib, type BackendLogger } from 'shrpc'
    export async function use() {
      await new Promise((resolve) => setTimeout(resolve, 5))
      return lib<{ run(): unknown }>('Service').run()
    }
    export async function say(text: string) {
      lib<BackendLogger>('BackendLogger').log('before ' + text)
      await new Promise((resolve) => setTimeout(resolve, 5))
      lib<BackendLogger>('BackendLogger').log('after ' + text)
    }`,
})
const { use, say } = await stubs('src/use.shr.ts')
afterAll(project.remove)

/** What `@injectable()` and `@inject(token)` do, as under tsx: with no inferred types. */
function injecting(target, ...tokens) {
  tokens.forEach((token, index) => token && inject(token)(target, undefined, index))
  injectable()(target)
  return target
}

const provideUser = (call, next) => (call.provide('User', call.headers['x-user']), next())

async function start(register, options = {}) {
  const own = container.createChildContainer()
  register(own)
  const server = await serve({ functions, container: own, middleware: [provideUser], ...options })
  onTestFinished(server.close)
  return { ...server, as: (user) => server.$(use, { headers: { 'x-user': user } })() }
}

class Greeter {
  constructor(public user) {}
  run = () => this.user
}
injecting(Greeter, 'User')

test('each call has its own scope', async () => {
  const { as } = await start((own) => own.register('Service', Greeter))
  const users = Array.from({ length: 30 }, (_, index) => `user${index}`)
  expect(await Promise.all(users.map(as))).toEqual(users)
})

test('a container-scoped service is one per call, and is disposed with it', async () => {
  const made: any[] = []
  class Session {
    isDisposed = false
    id = made.push(this)
    run = () => [this.id, lib('Service') === this, this.isDisposed]
    dispose = () => void (this.isDisposed = true)
  }
  const { as } = await start((own) =>
    own.register('Service', Session, { lifecycle: Lifecycle.ContainerScoped }),
  )
  expect([await as('a'), await as('b')]).toEqual([
    [1, true, false],
    [2, true, false],
  ])
  await expect.poll(() => made.map((session) => session.isDisposed)).toEqual([true, true])
})

describe('a singleton first used inside a call', () => {
  class Connection {
    isOpen = true
    dispose = () => void (this.isOpen = false)
  }
  class Pool {
    calls = 0
    sawCall = true
    isOpen = true
    constructor(public connection) {
      try {
        lib('Call')
      } catch {
        this.sawCall = false
      }
    }
    run = () => [++this.calls, this.isOpen, this.connection.isOpen, this.sawCall]
    dispose = () => void (this.isOpen = false)
  }
  injecting(Pool, Connection)
  class Repository {
    constructor(public pool) {}
    run = () => this.pool.run()
  }
  injecting(Repository, 'Pool')

  test.each(
    Object.entries({
      'registered as one': (own) => own.registerSingleton('Service', Pool),
      'behind a transient service': (own) =>
        own.registerSingleton('Pool', Pool).register('Service', Repository),
      'from a caching factory': (own) =>
        own.register('Service', {
          useFactory: instanceCachingFactory((from) => from.resolve(Pool)),
        }),
    }),
  )('is alive in the next, %s', async (_, register) => {
    const { as } = await start(register)
    expect([await as('a'), await as('b')]).toEqual([
      [1, true, true, false],
      [2, true, true, false],
    ])
  })

  test("cannot take that call's values", async () => {
    const { as, logger } = await start((own) => own.registerSingleton('Service', Greeter))
    await expect(as('a')).rejects.toMatchObject({ code: 'INTERNAL' })
    expect(String(logger.errors[0][1])).toContain('"User"')
  })
})

describe('start-up', () => {
  const fresh = () => container.createChildContainer()

  test('stops at a token that nothing registers, with its file and line', () => {
    expect(() => createBackend({ functions, container: fresh() })).toThrow(
      "src/use.shr.ts:4: nothing is registered for lib('Service')",
    )
  })

  test('accepts a token that middleware provides', async () => {
    const middleware = [(call, next) => (call.provide('Service', { run: () => 'given' }), next())]
    const { as } = await start(() => {}, { perCall: ['Service'], middleware })
    expect(await as('a')).toBe('given')
  })

  test('stops at a constructor parameter that would be undefined', () => {
    class Forgetful {
      constructor(
        public first,
        public second,
      ) {}
    }
    const own = fresh().register('Service', injecting(Forgetful, undefined, 'User'))
    expect(() => createBackend({ functions, container: own })).toThrow(
      'Constructor parameter 1 of Forgetful has no @inject',
    )
  })
})

test('lib outside a call says where it belongs', () => {
  expect(() => lib('Service')).toThrow('outside a call')
})

test('a job in backend.scope can use lib', async () => {
  const { backend } = await start((own) => own.register('Service', Greeter))
  const job = (scope) => (scope.provide('User', 'cron'), lib<Greeter>('Service').run())
  expect(await backend.scope({}, job)).toBe('cron')
})

test('lib and ShrError work from a second copy of the runtime', async () => {
  const other = createRequire(import.meta.url)('shrpc')
  expect(other.ShrError).not.toBe(ShrError)
  const run = () => {
    throw new other.ShrError('TAKEN', `${other.lib('User')} is taken`, { status: 409 })
  }
  const { as } = await start((own) => own.register('Service', { useValue: { run } }))
  const error = await as('ada').catch((error) => error)
  expect(error).toMatchObject({ code: 'TAKEN', message: 'ada is taken', status: 409 })
  expect(error instanceof other.ShrError && error instanceof ShrError).toBe(true)
})

describe('BackendLogger', () => {
  const register = (own) => own.register('Service', Greeter)

  test.each([{ dev: true }, { forwardLogs: true }])(
    'with %o, lines go to their own caller',
    async (options) => {
      const { post, $ } = await start(register, options)
      const replies = await Promise.all(['a', 'b'].map((text) => post('/use/say', [text])))
      expect(replies.map((reply) => reply.body.log)).toEqual([
        ['before a', 'after a'],
        ['before b', 'after b'],
      ])

      const log = vi.spyOn(console, 'log').mockImplementation(() => {})
      onTestFinished(() => log.mockRestore())
      await $(say)('c')
      expect(log.mock.calls).toEqual([
        ['[backend]', 'before c'],
        ['[backend]', 'after c'],
      ])
    },
  )

  test('otherwise they stay on the backend', async () => {
    const { post, logger } = await start(register)
    expect((await post('/use/say', ['a'])).text).toBe('{"isOk":true}')
    expect(logger.lines).toEqual(['before a', 'after a'])
  })

  test("a user's own binding wins", async () => {
    const log = vi.fn()
    const { $ } = await start((own) =>
      register(own).register('BackendLogger', { useValue: { log } }),
    )
    await $(say)('a')
    expect(log).toHaveBeenCalledWith('before a')
  })
})

describe("a factory never leaks one call's values to another", () => {
  class AdminGreeter extends Greeter {
    run = () => `admin ${this.user}`
  }
  injecting(AdminGreeter, 'User')
  const isAdmin = (from) => from.resolve('User').startsWith('a')
  const withFactory = (useFactory) => start((own) => own.register('Service', { useFactory }))

  test.each([
    ['a fixed predicate', () => false, ['ada', 'al', 'bob', 'bea']],
    ['a predicate on the user', isAdmin, ['admin ada', 'admin al', 'bob', 'bea']],
  ])('predicateAwareClassFactory with %s', async (_, predicate, expected) => {
    const { as } = await withFactory(predicateAwareClassFactory(predicate, AdminGreeter, Greeter))
    expect([await as('ada'), await as('al'), await as('bob'), await as('bea')]).toEqual(expected)
  })

  test('predicateAwareClassFactory never returns what an earlier call disposed of', async () => {
    class Socket {
      isOpen = true
      run = () => this.isOpen
      dispose = () => void (this.isOpen = false)
    }
    const { as } = await withFactory(predicateAwareClassFactory(() => true, Socket, Socket))
    expect([await as('ada'), await as('bob')]).toEqual([true, true])
  })

  test('predicateAwareClassFactory still caches a class that needs no call', async () => {
    class Counter {
      count = 0
      run = () => ++this.count
    }
    const { as } = await withFactory(predicateAwareClassFactory(() => true, Counter, Counter))
    expect([await as('ada'), await as('bob')]).toEqual([1, 2])
  })

  test.each([
    ['resolves a class', (from) => from.resolve(Greeter)],
    ['resolves the user', (from) => new Greeter(from.resolve('User'))],
    ['uses lib', () => new Greeter(lib('User'))],
  ])('a hand-written cache that %s is an error', async (_, build) => {
    let cached
    const { as, logger } = await withFactory((from) => (cached ??= build(from)))
    expect(await as('ada')).toBe('ada')
    await expect(as('bob')).rejects.toMatchObject({ code: 'INTERNAL' })
    expect(String(logger.errors[0][1])).toContain(
      "cached Greeter that it built from another call's",
    )
  })

  test.each([
    ['its result', (cache) => async (from) => (cache.value ??= from.resolve(Greeter))],
    ['its promise', (cache) => (from) => (cache.value ??= Promise.resolve(from.resolve(Greeter)))],
  ])('an async factory that caches %s is an error', async (_, createFactory) => {
    const useValue = { run: async () => (await lib<Promise<Greeter>>('Later')).run() }
    const { as } = await start((own) =>
      own.register('Later', { useFactory: createFactory({}) }).register('Service', { useValue }),
    )
    expect(await as('ada')).toBe('ada')
    await expect(as('bob')).rejects.toMatchObject({ code: 'INTERNAL' })
  })

  test('predicateAwareClassFactory over a class with a delay() dependency', async () => {
    class Lazy {
      constructor(public greeter) {}
      run = () => this.greeter.run()
    }
    injecting(
      Lazy,
      delay(() => Greeter),
    )
    const { as } = await withFactory(predicateAwareClassFactory(() => true, Lazy, Lazy))
    expect([await as('ada'), await as('bob')]).toEqual(['ada', 'bob'])
  })

  test('a cache for each user, and one for each container, work', async () => {
    const greeters = {}
    const perUser = (from) => (greeters[from.resolve('User')] ??= from.resolve(Greeter))
    for (const factory of [
      perUser,
      instancePerContainerCachingFactory((from) => from.resolve(Greeter)),
    ]) {
      const { as } = await withFactory(factory)
      expect([await as('ada'), await as('bob'), await as('ada')]).toEqual(['ada', 'bob', 'ada'])
    }
  })
})

describe("tsyringe's resolution callbacks run once for each lib", () => {
  class Plain {
    run = () => 'ran'
  }
  const registrations = Object.entries({
    'a class': (own) => own.register('Service', Plain),
    'a singleton': (own) => own.registerSingleton('Service', Plain),
    'a value': (own) => own.register('Service', { useValue: new Plain() }),
    'a factory': (own) => own.register('Service', { useFactory: () => new Plain() }),
  })

  test.each(registrations)('of %s, also in a child container', async (_, register) => {
    const seen: unknown[] = []
    const own = register(container.createChildContainer())
    own.beforeResolution('Service', () => seen.push('before'))
    own.afterResolution('Service', (_token, result) => seen.push(result.run()))
    const { as } = await start(() => {}, { container: own })
    await as('ada')
    await as('bob')
    await createCaller({ functions, container: own })(use)()
    expect(seen).toEqual(['before', 'ran', 'before', 'ran', 'before', 'ran'])
  })
})

test("lib in a timer after the reply resolves singletons, the call's values and fresh services", async () => {
  class Session {
    isOpen = true
    dispose = () => void (this.isOpen = false)
  }
  class Mailer {}
  let first, late
  class Service {
    run() {
      first = lib(Session)
      const readLater = () => {
        if (first.isOpen) return void setTimeout(readLater, 1)
        late = [lib(Mailer), lib('User'), lib<Greeter>(Greeter).run(), lib(Session).isOpen]
      }
      readLater()
    }
  }
  const { as } = await start((own) => {
    own.register('Service', Service).registerSingleton(Mailer)
    own.register(Session, Session, { lifecycle: Lifecycle.ContainerScoped })
  })
  await as('ada')
  await expect.poll(() => late).toEqual([expect.any(Mailer), 'ada', 'ada', true])
})

describe('a subclass inherits the injections of the constructor that it uses', () => {
  class Bare extends Greeter {}
  class Decorated extends Greeter {}
  class Grandchild extends class extends Greeter {} {}
  class Forwarding extends Greeter {
    constructor(...args: [string]) {
      super(...args)
    }
  }
  class Fixed extends Greeter {
    constructor() {
      super('nobody')
    }
  }
  class ByClassToken extends Greeter {}

  test.each([
    ['with no decorator', Bare, 'ada'],
    ['with @injectable', injecting(Decorated), 'ada'],
    ['two levels down', Grandchild, 'ada'],
    ['through a forwarding constructor', Forwarding, 'ada'],
    ['but not when it has its own', Fixed, 'nobody'],
  ])('%s', async (_, Subclass, expected) => {
    const { as } = await start((own) => own.register('Service', Subclass))
    expect(await as('ada')).toBe(expected)
  })

  test('when the class itself is the token', async () => {
    const useValue = { run: () => lib<Greeter>(ByClassToken).run() }
    const { as } = await start((own) => own.register('Service', { useValue }))
    expect(await as('ada')).toBe('ada')
  })
})
