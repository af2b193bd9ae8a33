import { frameworks } from '../frameworks.js'
import { describe, expect, test } from 'vitest'
import { api, asked, next, quiet, server } from '../backend.js'

const said = (text: string) => ({ text, at: new Date(1) })

describe.each(frameworks)('useShrChannel in $name', ({ createPage }) => {
  const mount = (options?) =>
    createPage().mount(
      (hooks, from) =>
        hooks.useShrChannel(
          api.chat,
          from(({ room }) => [room]),
          options,
        ),
      { room: 'a' },
    )

  test('opens once, sends the messages queued before that, and closes on unmount', async () => {
    const seen = []
    const view = mount({ onMessage: (message) => seen.push(message) })
    const { state, send } = view.now
    void send('1')
    await view.shows({ state: 'open', messages: [said('a: 1')] })
    await send('2')
    await view.shows({ messages: [said('a: 1'), said('a: 2')], latest: said('a: 2') })
    expect([state, seen, view.now.send]).toEqual(['connecting', view.now.messages, send])
    expect(asked).toHaveLength(1)
    view.unmount()
    await expect.poll(() => asked[0].signal.aborted).toBe(true)
    await expect(send('3')).rejects.toMatchObject({ code: 'ABORTED' })
  })

  test('new arguments open a new channel', async () => {
    const view = mount()
    void view.now.send('1')
    await view.shows({ messages: [said('a: 1')] })
    view.setProps({ room: 'b' })
    await view.shows({ state: 'open', messages: [] })
    void view.now.send('2')
    await view.shows({ messages: [said('b: 2')] })
    await expect.poll(() => asked.map((call) => call.signal.aborted)).toEqual([true, false])
  })

  test.each([
    ['bye', { state: 'closed', reason: 'Goodbye', error: undefined }],
    ['rude', { state: 'error', error: { code: 'BANNED' } }],
  ])('the backend ends it on "%s", and restart opens it again', async (text, end) => {
    const view = mount()
    void view.now.send('1')
    void view.now.send(text)
    await view.shows({ ...end, messages: [said('a: 1')] })
    view.now.restart()
    await view.shows({ state: 'open', messages: [], reason: undefined, error: undefined })
  })

  test('close passes on its reason', async () => {
    const view = mount()
    await view.shows({ state: 'open' })
    view.now.close('Done')
    await view.shows({ state: 'closed', reason: 'Done', error: undefined })
    await expect.poll(() => asked[0].signal.aborted).toBe(true)
  })

  test('reconnects, and keeps its messages', async () => {
    let allow
    const allowed = new Promise((resolve) => (allow = resolve))
    const gate = async (_, proceed) => (asked.length > 0 && (await allowed), proceed())
    const view = mount({ middleware: [gate], reconnect: { delay: 1 } })
    void view.now.send('1')
    await view.shows({ messages: [said('a: 1')] })
    server.cut()
    await view.shows({ state: 'reconnecting', error: { code: 'NETWORK' } })
    void view.now.send('2')
    allow()
    await view.shows({ state: 'open', error: undefined, messages: [said('a: 1'), said('a: 2')] })
  })

  test('with enabled: false, does not open until restart()', async () => {
    const view = mount({ enabled: false })
    await expect(view.now.send('1')).rejects.toMatchObject({ code: 'ABORTED' })
    await quiet()
    expect([view.states, asked]).toEqual([['idle'], []])
    view.now.restart()
    expect((await next()).args).toEqual(['a'])
  })
})
