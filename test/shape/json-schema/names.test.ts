import { expect, test } from 'vitest'
import { camelCase, pascalCase } from '../../../src/shape/json-schema/names.js'

test.each([
  ['pet-store/order item', 'PetStoreOrderItem', 'petStoreOrderItem'],
  ['GET_USER', 'GETUSER', 'getUser'],
  ['HTTPProxy', 'HTTPProxy', 'httpProxy'],
  ['2fa', 'Type2fa', 'type2fa'],
  ['größe', 'Größe', 'größe'],
  ['*/', 'Type', 'type'],
])('%s becomes an identifier', (text, pascal, camel) => {
  expect([pascalCase(text), camelCase(text)]).toEqual([pascal, camel])
})
