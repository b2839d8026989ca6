// Lets the test run one step of the exchange on IndexedDB.
import { indexedDbStore } from '@rxstash/store-indexeddb'
import * as steps from './exchange.js'

globalThis.runStep = (step) => steps[step](() => indexedDbStore({ name: 'app' }))
