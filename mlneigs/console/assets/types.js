// @ts-check
// The shapes of what the server sends. Only the type checker reads this file.

/**
 * @typedef {[number, number]} Point
 * @typedef {{lower: number, likely: number}} Figures
 * @typedef {{road: [string, string], closed: boolean, both_ways: boolean}} Closure
 * @typedef {{name: string, street: Closure[], map: Closure[]}} Block
 * @typedef {{junction: string, place: string, crossing: string[]}} FoundPlace
 * @typedef {{name: string, network: string, margin?: number, margin_percent?: number, unit_speed?: number, attacker_speed?: number}} Profile
 */

/**
 * @typedef {object} Scenario The keys that the page reads and sets. Null puts one back to its default.
 * @property {"street" | "map"} [rules]
 * @property {{radius_m: number | "auto"} | "boundary" | string[] | null} [exits]
 * @property {string | null} [traffic]
 * @property {number | string} [margin]
 * @property {number} [unit_speed]
 * @property {{speed?: number}} [attacker]
 * @property {number} [scene]
 * @property {number} [reserve]
 * @property {number} [nearest]
 * @property {number} [informed]
 * @property {number} [give_up]
 * @property {string | null} [max_fix_age]
 * @property {Closure[]} [changes]
 * @property {{not_at?: string[]}} [posts]
 * @property {Record<string, string>} [pins]
 */

/**
 * @typedef {object} Amendment
 * @property {Scenario} [scenario]
 * @property {string} [crime]
 * @property {number} [ago]
 * @property {"running" | "stopped"} [clock]
 * @property {number} [time_limit]
 * @property {string} [objective]
 * @property {string[]} [take]
 * @property {number} [withdraw]
 */

/**
 * @typedef {{call_sign: string, status: string, place: string, seen: string, stale: boolean, incident: string | null}} Car
 * @typedef {{unit: string, post: string, place: string, sentence: string, isChanged: boolean | null}} OrderRow
 * @typedef {{header: string[], warnings: string[], rows: OrderRow[], footer: string[], text: string, lower: number}} Orders
 * @typedef {Figures & {id: number, issued: boolean, moves: number | null, plans: number, frontier?: Figures[], warnings: string[]}} Proposal
 * @typedef {{seq: number, type: string, at: string, by: string, words: string}} LoggedEvent
 * @typedef {{id: string, network: string, place: string, crime_time: string, zone: string | null, state: string, has_orders: boolean}} Listed
 * @typedef {{now: Figures, then: Figures}} Shift
 * @typedef {Shift & {take: string[], others: (Shift & {place: string, loses: string[]})[]}} Borrowing
 */

/**
 * @typedef {object} Details
 * @property {number} version
 * @property {number} ago
 * @property {"running" | "stopped"} clock
 * @property {string} start Where the crime is shown.
 * @property {Scenario} scenario With its defaults.
 * @property {{time_limit: number, objective: string}} options
 * @property {string[]} take
 * @property {Proposal | null} proposal Null while it is being solved.
 * @property {number | null} progress The guarantee that this solve has found so far.
 * @property {Orders | null} orders
 * @property {number | null} issue The event that gave them.
 * @property {Record<string, {kind: string, words: string}>} alerts
 * @property {{words: string, lift: string[]} | null} silence
 * @property {LoggedEvent[]} events
 * @property {number[]} sightings
 */

/**
 * @typedef {Listed & Details} Incident
 * @typedef {{me: {name: string, role: string}, open: Listed[], cars: Car[], incident: Incident | null}} RoomState
 */

/**
 * @typedef {object} Mark
 * @property {string} kind
 * @property {Point} point
 * @property {string} title
 * @property {string} [junction]
 * @property {string} [text]
 * @property {string[]} [names]
 * @property {boolean} [isChanged]
 * @property {Car} [car]
 * @property {Closure[]} [closures]
 */

/**
 * @typedef {{radius: number, lower: number, name: string, figure: string, isChosen: boolean}} RingRow
 * @typedef {{figure: string, map: string, marks: Mark[], cordon: Point[], isSeal: boolean}} Sketch
 */

/**
 * @typedef {object} Solved What a finished solve adds to a sketch.
 * @property {string} run
 * @property {string} network
 * @property {string} state
 * @property {string[]} headline
 * @property {string[]} caveats
 * @property {string[]} remarks
 * @property {RingRow[]} rings
 * @property {number[]} home
 * @property {Point[]} ring
 * @property {Int32Array} closed
 * @property {{first: Int32Array}} plans
 * @property {string[]} unitNames
 * @property {number[][]} chances
 * @property {object | null} reach
 * @property {number} zeroSeconds
 * @property {number} secondsPerTick
 */

/**
 * @typedef {Sketch & Solved} Scene
 * @typedef {Scene & {warnings: string[], orders: Orders | null, browser: string | null}} Run
 * @typedef {{name: string, findings: string[], caveats: string[], weakest: [number, string, string][]}} SweepSection
 * @typedef {{sweep: string, network: string, map: string, home: number[], marks: Mark[], sections: SweepSection[], variations: object[], places: {x: Int32Array, y: Int32Array}}} Sweep
 */

/**
 * @typedef {object} MapData
 * @property {Record<"x" | "y" | "first" | "tail" | "head" | "rank" | "name" | "closed", Int32Array> & {own: number, names: string[]}} lines
 * @property {Record<"x" | "y" | "lawful" | "joined", Int32Array> & {ids: string[]}} junctions
 * @property {{lat: number, lon: number, point: Point, degree: Point} | null} globe
 * @property {string} caption
 * @property {boolean} toScale
 * @property {number[]} home
 */

export {};
