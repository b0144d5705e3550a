# Reads {"rules": [[head, body...]], "start": symbol, "inputs": [[token...]]} as JSON, and prints the
# seconds that Marpa::R2 takes to read the inputs. Preparing the grammar is not timed.
use v5.16;
use warnings;
use JSON::PP qw(decode_json);
use Marpa::R2;
use Time::HiRes qw(clock_gettime CLOCK_MONOTONIC);

my $job     = decode_json( do { local $/; <STDIN> } );
my @rules   = map { { lhs => $_->[0], rhs => [ @{$_}[ 1 .. $#{$_} ] ] } } @{ $job->{rules} };
my $grammar = Marpa::R2::Grammar->new( { start => $job->{start}, rules => \@rules, warnings => 0 } );
$grammar->precompute();

my $began = clock_gettime(CLOCK_MONOTONIC);
INPUT: for my $tokens ( @{ $job->{inputs} } ) {
    my $parser = Marpa::R2::Recognizer->new( { grammar => $grammar, too_many_earley_items => 0 } );
    for my $token ( @{$tokens} ) {
        next INPUT if $parser->exhausted();
        next INPUT unless defined eval { $parser->read($token) };
    }
}
say clock_gettime(CLOCK_MONOTONIC) - $began;
