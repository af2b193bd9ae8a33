import { frameworks } from '../frameworks.js'
import { ShrError } from 'shrpc'
import { queryKey, queryOptions } from 'shrpc/query'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { api, asked, next, answer, quiet } from '../backend.js'

const refusal = new ShrError('FULL', 'The list is full', { status: 409 })
const optimistic = (update, list, name) => update(api.names, [list], (names) => [...names, name])

describe.each(frameworks)('useShrMutation in $name', ({ createPage }) => {
  /** Two lists on show, each `['old']`, and a mutation. */
  function setUp(options, defaults?) {
    const { client, mount } = createPage(defaults)
    const [a, b] = ['a', 'b'].map((list) => {
      client.setQueryData(queryOptions(api.names, list).queryKey, ['old'])
      return mount((hooks) => hooks.useShr(api.names, [list], { duration: Infinity }))
    })
    return { client, a, b, add: mount((hooks) => hooks.useShrMutation(api.add, options)) }
  }

  test('goes from idle through loading to data, and back', async () => {
    const onSuccess = vi.fn()
    const { add } = setUp({ onSuccess, headers: { 'x-who': 'me' } })
    const outcome = add.now.mutate('a', 'x')
    const request = await next()
    expect(request).toMatchObject({ args: ['a', 'x'], headers: { 'x-who': 'me' } })
    await add.shows({ state: 'loading', isLoading: true })
    request.answer(2)
    expect(await outcome).toEqual({ isOk: true, result: 2 })
    expect(onSuccess.mock.calls).toEqual([[2, 'a', 'x']])
    await add.shows({ state: 'data', data: 2, isLoading: false })
    add.now.reset()
    await add.shows({ state: 'idle', data: undefined })
  })

  test('a failure is a value, with the problems by field', async () => {
    const onError = vi.fn()
    const { add } = setUp({ onError })
    const { isOk, error } = await add.now.mutate('a', 5)
    expect([isOk, error.code, error.data[0].path]).toEqual([false, 'INVALID_ARGUMENTS', 'name'])
    expect(onError.mock.calls).toEqual([[error, 'a', 5]])
    await add.shows({ state: 'error', error })
  })

  test("is not repeated, whatever the QueryClient's defaults", async () => {
    const { add } = setUp({}, { mutations: { retry: 3, retryDelay: 0 } })
    const outcome = add.now.mutate('a', 'x')
    ;(await next()).fail(new ShrError('BUSY', 'Busy', { status: 503 }))
    expect((await outcome).error.code).toBe('BUSY')
    expect(asked).toHaveLength(1)
  })

  test('invalidates by function', async () => {
    const { add, a, b } = setUp({ invalidates: [api.names] })
    const outcome = add.now.mutate('a', 'x')
    await answer(1)
    for (const call of [await next(), await next()]) call.answer(call.args)
    await outcome
    await a.shows({ data: ['a'] })
    await b.shows({ data: ['b'] })
  })

  test('invalidates by function and arguments, and is loading until then', async () => {
    const { add, b } = setUp({ invalidates: (list) => [queryKey(api.names, [list])] })
    const outcome = add.now.mutate('b', 'x')
    await answer(1)
    const reload = await next()
    await quiet()
    expect(add.now.state).toBe('loading')
    reload.answer(['new'])
    await outcome
    await b.shows({ data: ['new'] })
    expect(asked.map((call) => call.args)).toEqual([['b', 'x'], ['b']])
  })

  test('an optimistic change shows at once, and is replaced by the real result', async () => {
    const { add, a, b } = setUp({ optimistic })
    void add.now.mutate('a', 'x')
    await a.shows({ data: ['old', 'x'] })
    await answer(1)
    await answer(['old', 'X'])
    await a.shows({ data: ['old', 'X'] })
    expect(b.now.data).toEqual(['old'])
  })

  test('a failure rolls it back without waiting for the backend', async () => {
    const { add, a } = setUp({ optimistic })
    const outcome = add.now.mutate('a', 'x')
    await a.shows({ data: ['old', 'x'] })
    ;(await next()).fail(refusal)
    expect((await outcome).isOk).toBe(false)
    await a.shows({ data: ['old'] })
    await next()
  })

  test.each([
    [0, false, ['old', 'y'], ['old']],
    [1, false, ['old', 'x'], ['old']],
    [0, true, ['old', 'y'], ['old', 'y']],
  ])(
    'of two optimistic writes, only the failed one (%i) is rolled back',
    async (failed, isKept, ...shown) => {
      const { add, a } = setUp({ optimistic, invalidates: [queryKey(api.names, ['a'])] })
      const outcomes = [add.now.mutate('a', 'x')]
      const writes = [await next()]
      outcomes.push(add.now.mutate('a', 'y'))
      writes.push(await next())
      await a.shows({ data: ['old', 'x', 'y'] })
      writes[failed].fail(refusal)
      await outcomes[failed]
      await a.shows({ data: shown[0] })
      await quiet()
      expect(asked).toHaveLength(2)
      if (isKept) writes[1 - failed].answer(1)
      else writes[1 - failed].fail(refusal)
      await next()
      await a.shows({ data: shown[1], isUpdating: true })
    },
  )

  test('a reply from before the write does not hide the change', async () => {
    const { add, a } = setUp({ optimistic })
    const refetched = a.now.refetch()
    const read = await next()
    void add.now.mutate('a', 'x')
    await next()
    read.answer(['old'])
    await refetched
    await a.shows({ data: ['old', 'x'], isUpdating: false })
  })

  test("a rollback does not bring back the last user's data", async () => {
    const { add, a, b, client } = setUp({ optimistic })
    b.unmount()
    const outcome = add.now.mutate('a', 'x')
    const write = await next()
    await Promise.all([client.resetQueries(), answer(['other user'])])
    write.fail(refusal)
    await outcome
    await next()
    await a.shows({ data: ['other user'], isUpdating: true })
  })

  test('a bug in `optimistic` rejects, undoes its changes and sends nothing', async () => {
    const { add, a } = setUp({
      optimistic(update, list, name) {
        optimistic(update, list, name)
        throw new TypeError('A bug')
      },
    })
    await expect(add.now.mutate('a', 'x')).rejects.toThrow('A bug')
    expect((await next()).name).toBe('api/names')
    await a.shows({ data: ['old'], isUpdating: true })
  })

  test('a write outlives its component, and keeps the arguments that it was given', async () => {
    const view = createPage().mount((hooks) => hooks.useShrMutation(api.search))
    const filter = { words: ['typed'] }
    const outcome = view.now.mutate(filter)
    filter.words.length = 0
    view.unmount()
    const request = await next()
    request.answer([])
    expect([request.args, (await outcome).isOk]).toEqual([[{ words: ['typed'] }], true])
  })

  test('the state is that of the latest call', async () => {
    const { add } = setUp({})
    const first = add.now.mutate('a', 'x')
    const slow = await next()
    await Promise.all([add.now.mutate('a', 'y'), answer(2)])
    slow.answer(1)
    expect((await first).result).toBe(1)
    await quiet()
    await add.shows({ data: 2 })
  })

  test('offline, it fails as a plain call does', async () => {
    const { add } = setUp({ fetch: () => Promise.reject(new TypeError('Offline')) })
    window.dispatchEvent(new window.Event('offline'))
    onTestFinished(() => void window.dispatchEvent(new window.Event('online')))
    expect((await add.now.mutate('a', 'x')).error.code).toBe('NETWORK')
  })
})
