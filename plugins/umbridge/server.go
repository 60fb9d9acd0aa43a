package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// largestReply holds some ten million outputs.
const largestReply = 256 << 20

// server speaks HTTP and JSON to one UM-Bridge server.
type server struct {
	url    *url.URL
	client http.Client
}

// newServer takes a URL, or $NAME for the one in that environment variable.
func newServer(address string) (*server, error) {
	const example = `such as "http://localhost:4242"`
	if name, ok := strings.CutPrefix(address, "$"); ok {
		if address = os.Getenv(name); address == "" {
			return nil, fmt.Errorf(`option "url" names the environment variable %s, which is not set: set it to the server's address, %s`, name, example)
		}
	}
	if address == "" {
		return nil, errors.New(`option "url" is missing: give the server's address, ` + example)
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "" {
		return nil, errors.New(`option "url" must be an address that starts with http:// or https://, ` + example)
	}
	s := &server{url: parsed}
	// Following one would turn a POST into a GET, or send the model's inputs elsewhere.
	s.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return s, nil
}

// String hides a password.
func (s *server) String() string { return s.url.Redacted() }

// call is a GET when body is nil. Its error is sdk.ErrUnavailable unless the
// model itself is to blame.
func (s *server) call(ctx context.Context, endpoint string, body *request, reply any) error {
	method, encoded := http.MethodGet, []byte(nil)
	if body != nil {
		var err error
		if encoded, err = json.Marshal(body); err != nil {
			return err
		}
		method = http.MethodPost
	}
	target := s.url.JoinPath(endpoint)
	ask, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	ask.Header.Set("Content-Type", "application/json")
	// Not sent. It lets net/http ask again when the server has just closed an
	// idle connection, as the C++ one does after five seconds.
	ask.Header["Idempotency-Key"] = nil

	response, err := s.client.Do(ask)
	if err != nil {
		return fmt.Errorf("%w: %w", sdk.ErrUnavailable, err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, largestReply+1))
	if err != nil {
		return fmt.Errorf("%w: reading from %s: %w", sdk.ErrUnavailable, target.Redacted(), err)
	}
	if len(text) > largestReply {
		return fmt.Errorf("%s: the reply has over %d MiB, which is the limit: return fewer outputs", target.Redacted(), largestReply>>20)
	}
	if err := refusal(response, text); err != nil {
		return fmt.Errorf("%s: %w", target.Redacted(), err)
	}
	if err := decode(text, reply); err != nil {
		return fmt.Errorf("%s: %w", target.Redacted(), err)
	}
	return nil
}

// relayFailure is in what the load balancer says when its own request to a job fails.
const relayFailure = "failed with error type '"

var (
	unreached  = regexp.MustCompile(relayFailure + `(Connection|Could not establish)`)
	errJobLost = errors.New("the load balancer lost the model's job")
)

// refusal returns the error that a response reports, if any.
func refusal(response *http.Response, text []byte) error {
	var reply struct {
		Error struct{ Type, Message string }
	}
	if bytes.Contains(text, []byte(`"error"`)) {
		_ = json.Unmarshal(text, &reply) // most failures come without this object
	}
	kind := reply.Error.Type
	if response.StatusCode == http.StatusOK && kind == "" {
		return nil
	}
	cause := cmp.Or(reply.Error.Message, response.Header.Get("Exception_what"), response.Header.Get("Location"), string(text))
	err := fmt.Errorf("%s: %s", cmp.Or(kind, response.Status), clip([]byte(cause)))
	switch {
	case kind == "ModelNotFound", kind == "UnsupportedFeature": // another server has taken the address
	case kind != "":
		return err
	case response.StatusCode == http.StatusInternalServerError && unreached.MatchString(cause): // the model never saw the point
	case response.StatusCode == http.StatusInternalServerError && strings.Contains(cause, relayFailure):
		return fmt.Errorf("%w (%w)", err, errJobLost)
	case response.StatusCode == http.StatusInternalServerError:
		return fmt.Errorf("%w (the model raised an exception: see the server's log)", err)
	case response.StatusCode == http.StatusBadRequest, response.StatusCode == http.StatusUnprocessableEntity:
		return err
	}
	return fmt.Errorf("%w: %w", sdk.ErrUnavailable, err)
}

// bareWord matches what Python prints for a missing or non-finite number. It
// matches strings too, so as to pass over them.
var bareWord = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\b(?i:nan|inf|infinity|none)\b`)

// numpyScalar matches a number as NumPy 2 prints it in a list, or else a string.
var numpyScalar = regexp.MustCompile(`("(?:[^"\\]|\\.)*")|\b(?:np|numpy)\.(?:float|int|uint|longdouble)\d*\('?([-+.\w]+)'?\)`)

// decode also reads the Python server's replies, which are JSON only while all is finite
// and no NumPy scalar.
func decode(text []byte, reply any) error {
	err := json.Unmarshal(text, reply)
	if _, invalid := errors.AsType[*json.SyntaxError](err); invalid {
		err = json.Unmarshal(bareWord.ReplaceAllFunc(numpyScalar.ReplaceAll(text, []byte("$1$2")), func(word []byte) []byte {
			if word[0] == '"' {
				return word
			}
			return fmt.Appendf(nil, `"%s"`, word)
		}), reply)
	}
	if err != nil {
		return fmt.Errorf("the reply does not follow the UM-Bridge protocol: %s", clip(text))
	}
	return nil
}

// clip puts a server's words on one short line.
func clip(text []byte) string {
	const most = 300
	line := strings.Join(strings.Fields(string(text[:min(len(text), most)])), " ")
	if len(text) > most {
		line += "..."
	}
	return line
}
