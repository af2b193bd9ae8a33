import { $ } from 'shrpc'
import * as calls from '../app/calls.shr.ts'
import { positional } from './positional.js'

export function connect(base, headers) {
  return (name, input) => {
    const url = base + (name === 'scoped' ? '/scoped' : '/api')
    return $(calls[name], { url, headers })(...positional(name, input))
  }
}
