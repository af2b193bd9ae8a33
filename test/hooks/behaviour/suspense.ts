import { frameworks } from '../frameworks.js'
import { describe, expect, test } from 'vitest'
import { answer, api, asked, next, quiet } from '../backend.js'

describe.each(frameworks)('useSuspenseShr in $name', ({ createPage }) => {
  const find = (hooks, from) =>
    hooks.useSuspenseShr(
      api.find,
      from(({ id }) => [id]),
    )

  test('shows the fallback until there is a result, and follows its arguments', async () => {
    const view = createPage().mount(find, { id: 1 })
    const request = await next()
    expect([view.element.textContent, view.renders]).toEqual(['waiting', []])
    request.answer({ at: new Date(1) })
    await expect.poll(() => view.element.textContent).toBe('shown')
    expect(asked).toHaveLength(1)
    view.setProps({ id: 2 })
    await answer({ at: new Date(2) })
    await view.shows({ data: { at: new Date(2) } })
    expect(view.states).toEqual(['data'])
  })

  test('throws a first failure to the boundary', async () => {
    const view = createPage().mount(find, { id: -1 })
    await expect.poll(() => view.thrown?.code).toBe('MISSING')
    expect(view.renders).toEqual([])
  })

  test('throws the failure of new arguments too', async () => {
    const view = createPage().mount(find, { id: 1 })
    await answer({ at: new Date(1) })
    await view.shows({ state: 'data' })
    view.setProps({ id: -1 })
    await expect.poll(() => view.thrown?.code).toBe('MISSING')
  })

  test('arguments may change while it waits', async () => {
    const view = createPage().mount(find, { id: 1 })
    await next()
    view.setProps({ id: 2 })
    await answer({ at: new Date(2) })
    await view.shows({ data: { at: new Date(2) } })
    expect(view.thrown).toBeUndefined()
  })

  test('leaving while it waits is no error', async () => {
    const view = createPage().mount(find, { id: 1 })
    await next()
    view.unmount()
    await quiet()
    expect(view.thrown).toBeUndefined()
  })

  test('a cancelled first load begins again', async () => {
    const { client, mount } = createPage()
    const view = mount(find, { id: 1 })
    await next()
    await client.cancelQueries()
    await answer({ at: new Date(1) })
    await view.shows({ data: { at: new Date(1) } })
  })
})
