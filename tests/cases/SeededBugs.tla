\* The shortest run to each seeded bug of the examples.
\* $ indcheck bmc ../../examples/SpireAnswersTwice --depth 12 --engine symbolic
\* $ indcheck bmc ../../examples/VotingWithoutPromises --depth 6 --engine explicit
\* $ indcheck bmc ../../examples/TPaxosIgnoresVotes --depth 10 --engine explicit
\* $ indcheck bmc ../../examples/FastPaxosInventsValues --depth 8 --engine symbolic
