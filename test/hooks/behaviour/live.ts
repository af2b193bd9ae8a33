import { frameworks } from '../frameworks.js'
import { $, ShrError } from 'shrpc'
import { describe, expect, test } from 'vitest'
import { answer, api, asked, next, quiet, server } from '../backend.js'

let watches = 0
server.server.on('request', (request, response) => {
  if (request.url !== '/api/@live') return
  watches++
  response.on('close', () => watches--)
})
const change = () => $(api.touch)()

describe.each(frameworks)('live useShr in $name', ({ createPage }) => {
  const names = (hooks, from) =>
    hooks.useShr(
      api.liveNames,
      from(({ list = 'a' }) => [list]),
      { live: true },
    )

  test('reads once, then follows changes', async () => {
    const view = createPage().mount(names)
    await answer(['1'])
    await view.shows({ state: 'data', data: ['1'], isUpdating: false })
    await change()
    await answer(['2'])
    await view.shows({ data: ['2'], isUpdating: false })
    expect([view.states, asked.length]).toEqual([['loading', 'data'], 2])
  })

  test('components share one subscription, which ends with the last of them', async () => {
    const page = createPage()
    const [one, two] = [page.mount(names), page.mount(names)]
    await answer(['1'])
    await two.shows({ data: ['1'] })
    const three = page.mount(names)
    expect(three.now).toMatchObject({ data: ['1'], isUpdating: false })
    one.unmount()
    await change()
    await answer(['2'])
    await two.shows({ data: ['2'] })
    await three.shows({ data: ['2'] })
    await expect.poll(() => watches).toBe(1)
    expect(asked).toHaveLength(2)
    two.unmount()
    three.unmount()
    await expect.poll(() => watches).toBe(0)
  })

  test('moves to new arguments', async () => {
    const view = createPage().mount(names)
    await answer(['a'])
    await view.shows({ data: ['a'] })
    view.setProps({ list: 'b' })
    await answer(['b'])
    await view.shows({ data: ['b'] })
    await change()
    await answer(['b2'])
    await view.shows({ data: ['b2'] })
    expect(asked.map((call) => call.args[0])).toEqual(['a', 'b', 'b'])
  })

  test('after a refetch it follows the keys of the new run', async () => {
    const view = createPage().mount((hooks) => hooks.useShr(api.liveKey, [], { live: true }))
    await answer('guest')
    await view.shows({ data: 'guest' })
    void view.now.refetch()
    await answer('ann')
    await view.shows({ data: 'ann' })
    await $(api.touch)('ann')
    await answer('signed out')
    await view.shows({ data: 'signed out' })
  })

  test('a late run does not overwrite the result of a refetch', async () => {
    const view = createPage().mount(names)
    await answer(['1'])
    await view.shows({ data: ['1'] })
    await change()
    const slow = await next()
    const refetched = view.now.refetch()
    await answer(['new'])
    await refetched
    slow.answer(['old'])
    await quiet()
    await view.shows({ data: ['new'], isUpdating: false })
  })

  test('a permanent failure shows as an error, first or later, and refetch subscribes again', async () => {
    const view = createPage().mount(names)
    for (const data of [undefined, ['ok']]) {
      ;(await next()).fail(new ShrError('NO', 'No', { status: 403 }))
      await view.shows({ state: 'error', data, error: { code: 'NO' }, isUpdating: false })
      void view.now.refetch()
      await answer(['ok'])
      await view.shows({ state: 'data', data: ['ok'], error: undefined })
      await change()
    }
    await answer(['later'])
    await view.shows({ data: ['later'] })
  })

  test("a reset subscribes anew, so the last user's run is never shown", async () => {
    const { client, mount } = createPage()
    const view = mount(names)
    await answer(['first user'])
    await view.shows({ data: ['first user'] })
    await change()
    const late = await next()
    void client.resetQueries()
    const fresh = await next()
    await view.shows({ state: 'loading' })
    view.renders.length = 0
    late.answer(['first user, later'])
    await quiet()
    fresh.answer(['second user'])
    await view.shows({ data: ['second user'] })
    await change()
    await answer(['second user, later'])
    await view.shows({ data: ['second user, later'] })
    expect(view.renders.flatMap((render) => render.data ?? [])).not.toContain('first user, later')
  })

  test('an optimistic change outlasts a live result', async () => {
    const page = createPage()
    const view = page.mount(names)
    const optimistic = (update) => update(api.liveNames, ['a'], (names) => [...names, 'x'])
    const add = page.mount((hooks) => hooks.useShrMutation(api.add, { optimistic }))
    await answer(['1'])
    await view.shows({ data: ['1'] })
    await expect.poll(() => watches).toBe(1)
    void add.now.mutate('a', 'x')
    const write = await next()
    await change()
    const rerun = await next()
    await expect.poll(() => watches).toBe(0)
    rerun.answer(['1', '2'])
    await expect.poll(() => watches).toBe(1)
    expect(view.now.data).toEqual(['1', 'x'])
    write.answer(1)
    await answer(['1', '2', 'x'])
    await view.shows({ data: ['1', '2', 'x'] })
  })

  test('works under Suspense', async () => {
    const view = createPage().mount((hooks) =>
      hooks.useSuspenseShr(api.liveNames, ['a'], { live: true }),
    )
    const answerAll = (result) => (asked.forEach((call) => call.answer(result)), view.now?.data)
    await expect.poll(() => [answerAll(['1']), watches]).toEqual([['1'], 1])
    await change()
    await expect.poll(() => answerAll(['2'])).toEqual(['2'])
  })

  test('a function without the tag says so', async () => {
    const view = createPage().mount((hooks) => hooks.useShr(api.count, [], { live: true }))
    await view.shows({ error: { message: 'api/count needs the @live tag' }, isUpdating: false })
  })
})
