import { frameworks } from '../frameworks.js'
import { ShrError } from 'shrpc'
import { describe, expect, test } from 'vitest'
import { api, asked, next, answer, quiet } from '../backend.js'

const dates = (...times: number[]) => times.map((time) => new Date(time))

describe.each(frameworks)('useShrStream in $name', ({ createPage }) => {
  const mount = (options?) =>
    createPage().mount(
      (hooks, from) =>
        hooks.useShrStream(
          api.ticks,
          from(({ id }) => [id]),
          options,
        ),
      { id: 1 },
    )

  test('opens once, and collects values until the end', async () => {
    const view = mount()
    expect(view.now).toMatchObject({ state: 'loading', values: [], latest: undefined })
    await answer(dates(1, 2))
    await view.shows({ state: 'open', values: dates(1, 2), latest: new Date(2) })
    await answer(dates(3))
    await answer(null)
    await view.shows({ state: 'done', values: dates(1, 2, 3), error: undefined })
    expect(new Set(asked.map((call) => call.signal)).size).toBe(1)
  })

  test('a failure keeps the values before it, and restart begins anew', async () => {
    const view = mount()
    await answer(dates(1))
    ;(await next()).fail(new ShrError('GONE', 'Gone'))
    await view.shows({ state: 'error', values: dates(1), error: { code: 'GONE' } })
    view.now.restart()
    await view.shows({ state: 'loading', values: [], error: undefined })
    await answer(dates(2))
    await view.shows({ state: 'open', values: dates(2) })
    await next()
  })

  test.each(['unmount', 'stop'])('%s ends it on the backend', async (how) => {
    const view = mount()
    await answer(dates(1))
    await view.shows({ state: 'open' })
    const { signal } = await next()
    if (how === 'unmount') view.unmount()
    else view.now.stop()
    await expect.poll(() => signal.aborted).toBe(true)
    expect(view.now).toMatchObject({ state: how === 'stop' ? 'done' : 'open', values: dates(1) })
  })

  test('new arguments close the old stream and drop its values', async () => {
    const view = mount()
    await answer(dates(1))
    await view.shows({ values: dates(1) })
    const old = await next()
    view.setProps({ id: 2 })
    const fresh = await next()
    old.answer(dates(9))
    fresh.answer(dates(2))
    await view.shows({ values: dates(2) })
    await expect.poll(() => [fresh.args, old.signal.aborted]).toEqual([[2], true])
    await next()
  })

  test('with enabled: false, does not open until restart()', async () => {
    const view = mount({ enabled: false })
    await quiet()
    expect([view.states, asked]).toEqual([['idle'], []])
    view.now.restart()
    const { signal } = await next()
    view.unmount()
    await expect.poll(() => signal.aborted).toBe(true)
  })

  test('`keep` bounds the list, and onValue sees every value', async () => {
    const all = dates(...Array(500).keys())
    const seen = []
    const view = mount({ keep: 2, onValue: (value) => seen.push(value) })
    await answer(all)
    await answer(null)
    await view.shows({ state: 'done', values: all.slice(-2) })
    expect(seen).toEqual(all)
  })

  test('a plain function is refused, and not run', async () => {
    const view = createPage().mount((hooks) => hooks.useShrStream(api.count))
    await view.shows({ state: 'error', error: { code: 'SETUP' } })
    await quiet()
    expect(asked).toEqual([])
  })
})
