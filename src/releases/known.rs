//! The fingerprints of every WordPress release that we know. `docs/new-release.md` says how to
//! add one.

use super::{CoreFile, Release};

const fn release(first: (u8, u8), last: (u8, u8), fingerprint: &'static str) -> Release {
    Release { first, last, fingerprint }
}

const TAX_QUERY: &[Release] = &[
    release((6, 1), (6, 2), "0b97c756b9b032f222b6562cc36cb24a"),
    release((6, 3), (7, 1), "74f647d586656fb3977e0d737e5b9287"),
];

const META_QUERY: &[Release] = &[
    release((6, 1), (6, 2), "49777ea908391f942751c91a762033a6"),
    release((6, 3), (6, 3), "15a4898c7147a2d63d4052554f2ceaed"),
    release((6, 4), (6, 8), "dc7e89a6f34cf37e924d6c801f18df02"),
    release((6, 9), (6, 9), "9dc7c3ce4d8384dfabf6b236b9956137"),
    release((7, 0), (7, 1), "2b36dfa64db4fed0b40088a22834ec5a"),
];

const TERM_QUERY: &[Release] = &[
    release((6, 1), (6, 1), "018fa224359beda9e5ae4c5714c794c1"),
    release((6, 2), (6, 2), "3104ca54c522ddaf146eac539879d21e"),
    release((6, 3), (6, 3), "ff1401be8ed3768de8267448d2604e25"),
    release((6, 4), (6, 4), "e597171a55fbf56ae7adc0a5d1ba5d39"),
    release((6, 5), (6, 6), "337fe4b487f1e843d262247c390a1ba6"),
    release((6, 7), (6, 8), "534ebc6bbb4999e7fe7f8f3c4ebd2390"),
    release((6, 9), (6, 9), "f4207325b9139140ff28ff63d2b4e8a6"),
    release((7, 0), (7, 1), "1f40c658a3e743191598589969641137"),
];

const TAXONOMY: &[Release] = &[
    release((6, 1), (6, 2), "ea2d5d5b85e4ee47220fac05872c1a6a"),
    release((6, 3), (6, 3), "2675eebeacfb1911e924c34244993bd2"),
    release((6, 4), (7, 1), "dca74eff0e91b68a53a7e70f6bcfd02c"),
];

/// WordPress 6.1 escapes through other methods, so there `prepare` itself always runs.
const WPDB: &[Release] = &[
    release((6, 2), (6, 2), "e961d8aa51ee303cb8cf244a57eb19b1"),
    release((6, 3), (6, 3), "b0fc1977fc2539f764f3f1182c72e26d"),
    release((6, 4), (7, 0), "e8a4020f987fcb2c3b2fa99fa25da700"),
    release((7, 1), (7, 1), "5c02345eb9ea51186436c65b7953ec9b"),
];

pub fn releases(file: CoreFile) -> &'static [Release] {
    match file {
        CoreFile::TaxQuery => TAX_QUERY,
        CoreFile::MetaQuery => META_QUERY,
        CoreFile::TermQuery => TERM_QUERY,
        CoreFile::Taxonomy => TAXONOMY,
        CoreFile::Wpdb => WPDB,
    }
}
