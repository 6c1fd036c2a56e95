//! A trace speaks in the source's names and values.

use crate::support::{folder, tenure};

#[test]
fn values_have_the_sign_of_their_type() {
    let source = "
        struct counter { unsigned total; int change; };
        static int rate(struct counter *counter, unsigned char weight, signed char bias) {
            return (weight + bias) / (counter->total - 4000000000u);
        }
        int main(void) {
            struct counter counter;
            counter.total = 4000000000u;
            counter.change = -5;
            unsigned short table[2][2];
            table[1][0] = 60000;
            return rate(&counter, 200, -56);
        }";
    let folder = folder(&[("rate.c", source)]);
    tenure(folder.path(), &["verify", "rate.c", "--trace"])
        .expect(1, "counter.total = 4000000000")
        .expect(1, "counter.change = -5")
        .expect(1, "table[1][0] = 60000")
        .expect(1, "rate(&counter, 200, -56)");
}
