import type { Contract, FunctionShape } from '../../shape/contract.js'

export type RecordedFunction = Omit<FunctionShape, 'source'>

/** What a contract file holds. */
export interface RecordedContract extends Pick<Contract, 'definitions'> {
  functions: RecordedFunction[]
  /** Set for a file of revision 1, which records some types wrongly. */
  hasOldReadings?: boolean
}
