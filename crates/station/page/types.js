// The shapes that the page's modules share. Only the type checker reads this file.

/**
 * @typedef {{ latitude: number, longitude: number, mgrs?: string | null }} Place
 * @typedef {{ range_km: number, bearing_deg: number, to: Place }} Course
 *
 * @typedef {object} Doubt
 * @property {number} probability
 * @property {number} radius_95_m
 * @property {{ semi_major_m: number, semi_minor_m: number, azimuth_deg: number }} ellipse_95
 * @typedef {Place & Doubt} Candidate
 *
 * @typedef {object} Fix From satellites or, as the probable area, from the ground.
 * @property {Candidate[]} candidates
 * @property {string} time
 * @property {string[]} warnings
 *
 * @typedef {{ by: string, station: string | null, time: string }} Deed
 * @typedef {object} Incident
 * @property {string} id
 * @property {string} start
 * @property {string} raised
 * @property {"new" | "acknowledged" | "silent" | "cancelled" | "closed"} state
 * @property {Deed | null} acknowledged
 * @property {Deed | null} closed
 *
 * @typedef {object} Draft What a person enters.
 * @property {"acknowledge" | "close" | "note" | "bearing" | "position" | "undo"} kind
 * @property {string} [text]
 * @property {string} [place]
 * @property {number} [bearing_deg]
 * @property {string} [north]
 * @property {number} [sigma_deg]
 * @property {number} [radius_m]
 * @property {string} [of]
 *
 * @typedef {object} Stored
 * @property {string} id
 * @property {Place} place Of a bearing or a position.
 * @property {number} [declination_deg]
 * @typedef {Omit<Draft, "place"> & Deed & Stored} Entry What the station has made of a draft.
 *
 * @typedef {object} Beacon A row of `page/beacons`, with what the page adds.
 * @property {string} key
 * @property {string} hex_id
 * @property {string} category
 * @property {string} standing
 * @property {string} [description]
 * @property {string | null} [known_as]
 * @property {boolean} [may_be_self_test]
 * @property {string} last_heard
 * @property {string | null} [last_received]
 * @property {string | null} [last_direct]
 * @property {string[]} downlinks
 * @property {Place | null} position
 * @property {boolean} [position_is_coarse]
 * @property {string | null} [mgrs]
 * @property {Fix | null} [fix]
 * @property {Incident | null} [incident]
 * @property {Entry[]} [log] Only the chosen beacon has this and the next three.
 * @property {Fix | null} [area]
 * @property {string | null} [no_area]
 * @property {{ evidence: string[] } | null} [homer] One that may be its own.
 *
 * @typedef {object} Listing
 * @property {Beacon[]} beacons
 * @property {Beacon[]} emergencies
 * @property {number} emergency_count
 * @property {Beacon | null} picked
 * @property {string} asked The key for which `picked` was looked up.
 *
 * @typedef {object} Station
 * @property {string | null} name
 * @property {Place | null} location
 * @property {boolean} is_mobile
 *
 * @typedef {object} Direction What an array has measured of a burst.
 * @property {number} relative_deg
 * @property {number} sigma_deg
 * @property {number} [other_deg]
 * @property {number} [true_deg]
 * @property {number} [true_sigma_deg]
 *
 * @typedef {object} Level One burst at one station.
 * @property {string} time
 * @property {string | null} station
 * @property {Place | null} station_position
 * @property {Direction} [direction]
 *
 * @typedef {object} HomerLevel
 * @property {string} event
 * @property {number} heard_s
 * @property {string} time
 * @property {string | null} station
 * @property {number | null} frequency_hz
 * @property {number | null} cn0_dbhz
 *
 * @typedef {object} HomerInterval
 * @property {{ level_dbfs: number | null, sweep: object | null }[]} readings
 * @property {boolean} clips
 * @property {number} gain_cut_db
 * @property {number | null} leaves_in_s
 * @property {number[]} sound
 *
 * @typedef {object} Status
 * @property {Station[]} stations
 * @property {{ writable: boolean, locked: boolean }} team
 * @property {{ is_live: boolean, away_share: number | null, alerts: boolean, heard: HomerLevel[] } | null} homer
 *
 * @typedef {object} State
 * @property {Status} status
 * @property {string} now
 * @property {Listing} listing
 * @property {string} picked
 * @property {Beacon | null} chosen
 * @property {boolean} isHoming
 * @property {Station[]} located The stations whose place is known now.
 * @property {string | null} [followed] The station whose signal the homing view shows.
 *
 * @typedef {object} Actions
 * @property {(key: string) => void} choose
 * @property {() => void} redraw
 * @property {() => void} refresh Redraws, and asks the station at once.
 * @property {import("./phone.js").Phone} phone
 */

export {};
