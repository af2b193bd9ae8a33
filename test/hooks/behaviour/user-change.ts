import { frameworks } from '../frameworks.js'
import { $, configure, ShrError } from 'shrpc'
import { queryKey } from 'shrpc/query'
import { describe, expect, onTestFinished, test } from 'vitest'
import { answer, api, asked, next, quiet } from '../backend.js'

function signIn(user: string) {
  configure({ headers: { authorization: user } })
  onTestFinished(() => configure({ headers: {} }))
}

const chat = (hooks) => hooks.useShrChannel(api.chat, ['a'])
const news = (hooks) => hooks.useShrStream(api.news)

describe.each(frameworks)('a change of user in $name', ({ createPage, mountWithoutClient }) => {
  describe.each(['resetQueries', 'clear', 'removeQueries'])('%s()', (reset) => {
    test('reopens a channel as the new user, emptied, each time', async () => {
      const { client, mount } = createPage()
      const view = mount(chat)
      let previous = await next()
      for (const user of ['ann', 'bob']) {
        void view.now.send('secret')
        await view.shows({ messages: [{ text: 'a: secret' }] })
        signIn(user)
        void client[reset]()
        const reopened = await next()
        expect(reopened.headers.authorization).toBe(user)
        await view.shows({ state: 'open', messages: [], latest: undefined })
        await expect.poll(() => previous.signal.aborted).toBe(true)
        previous = reopened
      }
      expect(asked).toHaveLength(3)
    })

    test('reopens a stream as the new user, from its start', async () => {
      const { client, mount } = createPage()
      const view = mount(news)
      await answer('for ann')
      await view.shows({ values: ['for ann'] })
      const old = await next()
      signIn('bob')
      void client[reset]()
      const reopened = await next()
      expect(reopened.headers.authorization).toBe('bob')
      expect(reopened.headers).not.toHaveProperty('last-event-id')
      await view.shows({ state: 'loading', values: [] })
      reopened.answer('for bob')
      await view.shows({ values: ['for bob'] })
      await expect.poll(() => old.signal.aborted).toBe(true)
      await next()
    })

    test('subscribes a live query again as the new user', async () => {
      const { client, mount } = createPage()
      const view = mount((hooks) => hooks.useShr(api.liveKey, [], { live: true }))
      await answer('ann')
      await view.shows({ data: 'ann' })
      signIn('bob')
      void client[reset]()
      const run = await next()
      await view.shows({ state: 'loading', data: undefined })
      run.answer(run.headers.authorization)
      await view.shows({ data: 'bob' })
      await $(api.touch)('bob')
      await answer('later')
      await view.shows({ data: 'later' })
    })
  })

  test('reopens a stream that the last user was refused', async () => {
    const { client, mount } = createPage()
    const view = mount(news)
    ;(await next()).fail(new ShrError('NO', 'No', { status: 403 }))
    await view.shows({ state: 'error' })
    void client.resetQueries()
    await next()
    await view.shows({ state: 'loading', error: undefined })
  })

  test.each([
    [true, 'done'],
    [false, 'idle'],
  ])('empties a stopped stream with enabled: %s, and leaves it %s', async (enabled, state) => {
    const { client, mount } = createPage()
    const view = mount((hooks) => hooks.useShrStream(api.news, [], { enabled }))
    if (!enabled) view.now.restart()
    await answer('for ann')
    await view.shows({ values: ['for ann'] })
    await next()
    view.now.stop()
    void client.resetQueries()
    await view.shows({ state, values: [], latest: undefined })
    await quiet()
    expect(asked).toHaveLength(2)
  })

  test('only a reset that matches a channel reopens it', async () => {
    const { client, mount } = createPage()
    mount(chat)
    await next()
    await client.resetQueries({ queryKey: queryKey(api.names) })
    await client.invalidateQueries()
    await client.refetchQueries()
    await client.cancelQueries()
    client.removeQueries({ type: 'inactive' })
    await quiet()
    expect([asked.length, asked[0].signal.aborted]).toEqual([1, false])
    await client.resetQueries({ queryKey: queryKey(api.chat) })
    expect((await next()).name).toBe('api/chat')
  })

  test('an unmounted channel leaves nothing in the cache', async () => {
    const { client, mount } = createPage()
    const view = mount(chat)
    await next()
    view.unmount()
    await expect.poll(() => client.getQueryCache().getAll()).toEqual([])
  })

  test('a channel works without a QueryClient', async () => {
    await mountWithoutClient(chat).shows({ state: 'open' })
  })
})
