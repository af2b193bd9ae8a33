import { frameworks } from '../frameworks.js'
import { $, ShrError } from 'shrpc'
import { describe, expect, test } from 'vitest'
import { answer, api, asked, next, setDown } from '../backend.js'

const liveNames = (hooks) => hooks.useShr(api.liveNames, ['a'], { live: true })

describe.each(frameworks)('an outage in $name', ({ createPage }) => {
  async function mountLoaded() {
    const page = createPage()
    const view = page.mount(liveNames)
    await answer(['1'])
    await view.shows({ data: ['1'], isReconnecting: false })
    return { ...page, view }
  }

  async function expectToFollow(view) {
    await $(api.touch)()
    await answer(['later'])
    await view.shows({ state: 'data', data: ['later'], error: undefined, isReconnecting: false })
  }

  test('a live query is reconnecting until the backend is back, though nothing changed', async () => {
    const { view, mount } = await mountLoaded()
    setDown(true)
    await view.shows({ state: 'data', data: ['1'], error: undefined, isReconnecting: true })
    await mount(liveNames).shows({ data: ['1'], isReconnecting: true })
    setDown(false)
    await view.shows({ isReconnecting: false })
    expect(asked).toHaveLength(1)
    await expectToFollow(view)
  })

  test('a live query is reconnecting while its re-run gets a 503', async () => {
    const { view } = await mountLoaded()
    await $(api.touch)()
    ;(await next()).fail(new ShrError('BUSY', 'Busy', { status: 503 }))
    await view.shows({ data: ['1'], isReconnecting: true })
    ;(await next()).fail(new ShrError('NO', 'No', { status: 403 }))
    await view.shows({ state: 'error', error: { code: 'NO' }, isReconnecting: false })
  })

  test('a failed optimistic write is rolled back, and the live query goes on', async () => {
    const { view, mount } = await mountLoaded()
    const optimistic = (update) => update(api.liveNames, ['a'], (names) => [...names, 'x'])
    const add = mount((hooks) => hooks.useShrMutation(api.add, { optimistic }))
    setDown(true)
    expect(await add.now.mutate('a', 'x')).toMatchObject({ error: { code: 'NETWORK' } })
    await view.shows({ state: 'data', data: ['1'], isUpdating: false, isReconnecting: true })
    setDown(false)
    await answer(['2'])
    await view.shows({ data: ['2'] })
    await expectToFollow(view)
  })

  test.each([
    ['refetch()', ({ view }) => view.now.refetch(), 'data'],
    ['invalidateQueries()', ({ client }) => client.invalidateQueries(), 'data'],
    ['resetQueries()', ({ client }) => client.resetQueries(), 'error'],
  ])('%s settles, and the live query goes on', async (_, act, state) => {
    const page = await mountLoaded()
    setDown(true)
    await act(page)
    await page.view.shows({ state, isReconnecting: true })
    setDown(false)
    await answer(['2'])
    await page.view.shows({ data: ['2'] })
    await expectToFollow(page.view)
  })

  test('a live query that mounts during it shows the error, and then recovers', async () => {
    setDown(true)
    const view = createPage().mount(liveNames)
    await view.shows({ state: 'error', error: { code: 'NETWORK' }, isReconnecting: true })
    setDown(false)
    await answer(['1'])
    await view.shows({ state: 'data', data: ['1'], isReconnecting: false })
  })

  test.each([
    ['resumes', Infinity, { state: 'open' }],
    ['gives up', 2, { state: 'error', error: { code: 'NETWORK' } }],
  ])('a stream is reconnecting until it %s', async (_, retries, end) => {
    const options = { reconnect: { retries } }
    const view = createPage().mount((hooks) => hooks.useShrStream(api.news, [], options))
    await answer('one')
    await view.shows({ values: ['one'], isReconnecting: false })
    await next()
    setDown(true)
    await expect.poll(() => view.renders.some((render) => render.isReconnecting)).toBe(true)
    if (retries === Infinity) {
      setDown(false)
      await answer('two')
      await next()
    }
    await view.shows({ ...end, isReconnecting: false })
    expect(view.now.values[0]).toBe('one')
  })
})
