import { ShrError } from './errors.js'

export const eventsLost = () =>
  new ShrError('EVENTS_LOST', 'Some events are no longer kept. Read the state again.', {
    status: 410,
  })
