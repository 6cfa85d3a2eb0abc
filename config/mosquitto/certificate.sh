#!/bin/sh
# Makes NAME.key and NAME.crt in the current folder, signed by ca.key, which is made first if it is not there.
#   certificate.sh broker broker.example.org localhost    the broker, with the host names by which it is reached
#   certificate.sh wagon-17                               a station, by its id
#   certificate.sh railvib-gateway                        the gateways
set -eu
[ $# -ge 1 ] || { echo "usage: $0 NAME [HOST...]" >&2; exit 2; }
name=$1
shift
[ "$name" != ca ] && [ ! -e "$name.key" ] || { echo "$name.key exists already, or is the authority's" >&2; exit 2; }
umask 077

new() {
    openssl req -x509 -utf8 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "$@"
}

[ -e ca.key ] || new -days 7300 -subj "/CN=railvib authority" -keyout ca.key -out ca.crt \
    -addext "keyUsage=critical,keyCertSign,cRLSign"

hosts=
for host; do hosts="${hosts:+$hosts,}DNS:$host"; done
use=${hosts:+serverAuth}
new -days 3650 -subj "/CN=$name" -CA ca.crt -CAkey ca.key -keyout "$name.key" -out "$name.crt" \
    -addext "basicConstraints=critical,CA:FALSE" -addext "extendedKeyUsage=${use:-clientAuth}" \
    ${hosts:+-addext "subjectAltName=$hosts"}
chmod 644 ca.crt "$name.crt"
