export * from '../app/calls.shr.ts'
export * from '../app/load.shr.ts'
export { makeRows } from '../app/logic.ts'
export * from '../app/soak.shr.ts'
