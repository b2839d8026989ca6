import { testAcrossProcesses } from '../processes/guarantees.js'
import { describeMixedBuilds } from './builds.js'
import { describeStores } from './places.js'

// The peers alternate between the builds, so each plays the loader, the evictor and the observer to the other.
// For a case of your own, start a peer of either build with `startPeer(place(), build.locate(PEER))`.
const PEER = 'test/processes/peer.mjs'

describeMixedBuilds((first, second) => {
  describeStores((place) => {
    testAcrossProcesses(place, (index) => (index % 2 === 0 ? first : second).locate(PEER))
  })
})
