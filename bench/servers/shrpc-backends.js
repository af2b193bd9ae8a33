import { createBackend } from 'shrpc/server'
import { functions } from '../.work/share/index.ts'
import { userOf } from '../.work/share/logic.ts'

function withUser(call, next) {
  call.provide('User', userOf(call.headers['x-user']))
  return next()
}

const options = { functions, perCall: ['User'] }

export const plain = createBackend(options)
export const scoped = createBackend({ ...options, middleware: [withUser] })
